// Repeats faults in QEMU at their exact instruction, and with the timing that the guest has without a debugger.
import type { Observation, RunEnd, Verdict } from "../injector/evidence.js";
import type { Guest, Oracle } from "../injector/guest.js";
import { WorkError } from "../support/errors.js";
import { COMPARED_REGISTERS, type Errand } from "./errand.js";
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
  /** Whether QEMU's registers at the fault's time were our machine's. */
  sameState: boolean;
}

/** A workload's run without a fault, made and observed in QEMU alone. */
interface Golden {
  recording: Recording;
  oracle: Oracle;
  start: { executed: number; clock: ClockReading };
  result: string;
  /** Holds the snapshot `start`. */
  disk: Buffer;
}

interface Ending {
  end: RunEnd;
  observation: Observation;
}

/** Where the snapshot `injected` leaves a run. */
interface Injected {
  executed: number;
  observer: unknown;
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

  async run(errand: Errand): Promise<QemuVerdict> {
    const { golden } = this;
    this.pc.disk = golden.disk;
    const { sameState, state } = await this.pc.start(
      { journal: { ...GOLDEN, mode: "replay", snapshot: "start" } },
      (session) => injectIntoReplay(session, golden, errand),
    );
    const { end, observation } = "end" in state ? state : await this.runInjected(state, errand);
    const { corruptedCells } = errand;
    return {
      ...this.guest.judge({ ...observation, end, goldenResult: golden.result, corruptedCells }),
      sameState,
    };
  }

  private async runInjected(injected: Injected, { budget, markerSites }: Errand): Promise<Ending> {
    const { disk } = this.pc;
    forgetReadAhead(disk, injected.executed);
    this.pc.disk = disk;
    const recording = await this.pc.start(
      { journal: { ...FAULTED, mode: "record" }, load: "injected" },
      (session) => {
        let { clock } = injected;
        return record(session, () => (clock = readClock(session.gdb, clock)).time > budget);
      },
    );
    return this.pc.start({ journal: { ...FAULTED, mode: "replay" } }, (session) => {
      const target = new StubTarget(session.gdb, session.markers, markerSites);
      const observer = this.golden.oracle.observe(target, injected.observer);
      const replay = new Replay(session, recording, target, { limit: budget, clock: injected.clock });
      const end = replay.follow(observer) ?? "out-of-budget";
      return { end, observation: observer.conclude(end) };
    });
  }
}

async function recordGolden(
  pc: QemuPc,
  guest: Guest,
  { fault: { workload }, markerSites, budget }: Errand,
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

/** Follows the golden run up to the fault, applies it and saves the machine. A skip may never come to that. */
function injectIntoReplay(
  session: Session,
  { recording, oracle, start }: Golden,
  { fault, budget, markerSites, executedBefore, registers }: Errand,
): { sameState: boolean; state: Injected | Ending } {
  const { gdb, markers } = session;
  const target = new StubTarget(gdb, markers, markerSites);
  const observer = oracle.observe(target);
  const replay = new Replay(session, recording, target, { limit: budget, clock: start.clock });
  let end = replay.follow(observer, start.executed + executedBefore);
  const sameState = COMPARED_REGISTERS.every((name, index) => target.register(name) === registers[index]);
  if (end === null && fault.kind === "skip") {
    target.stopAt(fault.address);
    end = replay.follow(observer, Infinity, () => target.isAt(fault.address));
  }
  if (end !== null) return { sameState, state: { end, observation: observer.conclude(end) } };
  inject(target, fault);
  order(gdb, "savevm injected");
  return {
    sameState,
    state: { executed: executed(gdb), observer: observer.save(), clock: readClock(gdb, start.clock) },
  };
}
