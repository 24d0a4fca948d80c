// Repeats faults in QEMU at their exact instruction, and with the timing that the guest has without a debugger.
import { waitsForInstruction } from "../injector/corruption.js";
import type { Observation, RunEnd, Verdict } from "../injector/evidence.js";
import type { Guest, Oracle } from "../injector/guest.js";
import type { Fault } from "../results/settings.js";
import { WorkError } from "../support/errors.js";
import { type Appointment, COMPARED_REGISTERS, type Errand } from "./errand.js";
import { inject } from "./inject.js";
import { type ClockReading, executed, order, readClock } from "./qemu-monitor.js";
import type { QemuPc, Session } from "./qemu-pc.js";
import { record, type Recording, Replay } from "./recording.js";
import { forgetReadAhead } from "./snapshot-patch.js";
import { StubTarget } from "./stub-target.js";

/** Room for the firmware and the boot. A guest that powers off after its workload ends the recording itself. */
const MAX_GOLDEN_RECORDING = 600_000_000;
const GOLDEN = { file: "golden.rr", snapshot: "reset" };
const FAULTED = { file: "faulted.rr", snapshot: "recorded" };

export interface QemuVerdict extends Verdict {
  /** Whether QEMU's registers at each fault's time were our machine's. */
  sameState: boolean;
}

/** A workload's run without a fault, made and observed in QEMU alone. */
interface Golden {
  recording: Recording;
  oracle: Oracle;
  start: Standing;
  result: string;
  /** Holds the snapshot `start`. */
  disk: Buffer;
}

interface Ending {
  end: RunEnd;
  observation: Observation;
}

/** The faults that have not struck yet. */
interface Agenda {
  /** Those whose time has not come. */
  ahead: Appointment[];
  /** Those that wait for an instruction. */
  waiting: Fault[];
  sameState: boolean;
}

/** Where a snapshot leaves a run. */
interface Standing {
  executed: number;
  observer?: unknown;
  clock: ClockReading;
}

export class ExactRuns {
  private constructor(
    private readonly pc: QemuPc,
    private readonly guest: Guest,
    private readonly golden: Golden,
  ) {}

  /** Makes the golden run. Any errand of the workload serves. */
  static async prepare(pc: QemuPc, guest: Guest, errand: Errand): Promise<ExactRuns> {
    return new ExactRuns(pc, guest, await recordGolden(pc, guest, errand));
  }

  /** A replay cannot be changed, so each injection ends it with a snapshot, from which the rest is recorded anew. */
  async run(errand: Errand): Promise<QemuVerdict> {
    const { golden, pc } = this;
    const agenda: Agenda = { ahead: [...errand.appointments], waiting: [], sameState: true };
    pc.disk = golden.disk;
    let state = await pc.start({ journal: { ...GOLDEN, mode: "replay", snapshot: "start" } }, (session) =>
      this.follow(session, golden.recording, golden.start, errand, agenda),
    );
    while (!("end" in state)) {
      const injected: Standing = state;
      const recording = await this.recordFrom(injected, errand.budget);
      state = await pc.start({ journal: { ...FAULTED, mode: "replay" } }, (session) =>
        this.follow(session, recording, injected, errand, agenda),
      );
    }
    const { end, observation } = state;
    const { corruptedCells } = errand;
    return {
      ...this.guest.judge({ ...observation, end, goldenResult: golden.result, corruptedCells }),
      sameState: agenda.sameState,
    };
  }

  private recordFrom(injected: Standing, budget: number): Promise<Recording> {
    const { disk } = this.pc;
    forgetReadAhead(disk, injected.executed);
    this.pc.disk = disk;
    return this.pc.start({ journal: { ...FAULTED, mode: "record" }, load: "injected" }, (session) => {
      let { clock } = injected;
      return record(session, () => (clock = readClock(session.gdb, clock)).time > budget);
    });
  }

  /** Follows a recording to its end; or up to the next injection, after which it saves the snapshot `injected`. */
  private follow(
    session: Session,
    recording: Recording,
    from: Standing,
    { budget, markerSites }: Errand,
    agenda: Agenda,
  ): Standing | Ending {
    const { gdb, markers } = session;
    const target = new StubTarget(gdb, markers, markerSites);
    const observer = this.golden.oracle.observe(target, from.observer);
    const replay = new Replay(session, recording, target, { limit: budget, clock: from.clock });
    const isMet = ({ address }: Fault): boolean => target.isAt(address);
    let struck: Fault[] = [];
    while (struck.length === 0) {
      for (const { address } of agenda.waiting) target.stopAt(address);
      const until = this.golden.start.executed + (agenda.ahead.at(0)?.executedBefore ?? Infinity);
      const end = replay.follow(observer, until, () => agenda.waiting.some(isMet));
      if (end !== null) return { end, observation: observer.conclude(end) };
      struck = agenda.waiting.filter(isMet);
      agenda.waiting = agenda.waiting.filter((fault) => !isMet(fault));
      if (struck.length > 0) break;
      const [{ fault, registers }] = agenda.ahead.splice(0, 1);
      agenda.sameState &&= COMPARED_REGISTERS.every(
        (name, index) => target.register(name) === registers[index],
      );
      (waitsForInstruction(fault) ? agenda.waiting : struck).push(fault);
    }
    for (const fault of struck) inject(target, fault);
    order(gdb, "savevm injected");
    return { executed: executed(gdb), observer: observer.save(), clock: readClock(gdb, from.clock) };
  }
}

async function recordGolden(
  pc: QemuPc,
  guest: Guest,
  { workload, markerSites, budget }: Errand,
): Promise<Golden> {
  const recording = await pc.start({ journal: { ...GOLDEN, mode: "record" } }, (session) =>
    record(session, (length) => length > MAX_GOLDEN_RECORDING),
  );
  const golden = await pc.start({ journal: { ...GOLDEN, mode: "replay" } }, (session) => {
    const { gdb, markers } = session;
    const booting = new StubTarget(gdb, markers, markerSites);
    const bootEnd = new Replay(session, recording, booting, null).follow(guest.awaitStart(booting, workload));
    if (bootEnd !== "completed") throw new WorkError(`${workload} does not start in QEMU: ${bootEnd}.`);
    const oracle = guest.attach(booting, workload);
    booting.release();
    order(gdb, "savevm start");
    const start = { executed: executed(gdb), clock: readClock(gdb) };

    const target = new StubTarget(gdb, markers, markerSites);
    const observer = oracle.observe(target);
    const end = new Replay(session, recording, target, { limit: budget, clock: start.clock }).follow(
      observer,
    );
    const { result, defect, events } = observer.conclude(end ?? "out-of-budget");
    const problem = events.at(0)?.note ?? (end === "completed" ? defect : end);
    if (problem !== null) throw new WorkError(`${workload} fails in QEMU without any fault: ${problem}.`);
    return { recording, oracle, start, result };
  });
  return { ...golden, disk: pc.disk };
}
