// Watches one run of Theseus from outside: the entries to its recovery routines, and its memory at the end.
import type { RunEnd } from "../../../injector/evidence.js";
import type { RecoveryEvent } from "../../compiled/recovery-event.js";
import type { TheseusObservation } from "./observation.js";
import type { Observer } from "../../../injector/guest.js";
import type { Target } from "../../../injector/target.js";
import { exceptionName } from "../../../machine/exception-names.js";
import type { GuestObject } from "../../compiled/guest-memory.js";
import { END_MARKER, SUCCESS } from "../../compiled/markers.js";
import { MAX_EVENTS } from "../../compiled/sentences.js";
import { CellCopies, type CellCopy, COMMIT, Hooks } from "./cell-copies.js";
import { FinalState } from "./final-state.js";
import { heldBytes } from "./held-bytes.js";
import type { Kernel } from "../memory/kernel.js";
import { productCheck, type ProductCheck } from "./products.js";
import { RecoveryTrail } from "./recovery-trail.js";
import { nameOf, stoppedCpu, TASK } from "../memory/tasks.js";

const EXCEPTION = "exceptions::handleException";
const PANIC = "panic::panic";
const WATCHDOG = "watchdog::killStuckTask";
const START_UNWINDING = "unwinder::startUnwinding";
const ENTER_PAD = "unwinder/builtin.restoreRegisters";
const LEAVE_PAD = "_Unwind_Resume";
const ABANDON = "unwinder::abandonUnwinding";
const FINISH = "unwinder::finishUnwinding";
const RESTART = "task_exit::restartTask";
const RELOAD = "fault_recovery::reloadCell";
const RELOAD_FAILED = "fault_recovery::reloadFailed";

/** A run that is caught in a loop passes these many thousands of times. */
const FREQUENT = [
  EXCEPTION,
  PANIC,
  WATCHDOG,
  START_UNWINDING,
  ENTER_PAD,
  LEAVE_PAD,
  ABANDON,
  FINISH,
  RESTART,
];

/** Why the unwinder gave up at an address, by the kernel's name for the obstacle. */
const OBSTACLES: Partial<Record<string, string>> = {
  UnknownCode: "which lies in no cell",
  NoFrameDescription: "which has no unwinding table",
  UnusableRules: "whose unwinding table it cannot follow",
  NoCallSite: "which comes before every call in its table of landing pads",
  RepeatedFaults: "after repeated faults",
  StrayStack: "whose frame lies outside the task's stack",
};

/** What all runs of one workload share. */
export interface Briefing {
  hooks: Hooks;
  check: ProductCheck;
  /** The words for each of the unwinder's obstacles, by its number. */
  obstacles: ReadonlyMap<number, string | undefined>;
  /** The workload swaps cells itself, which is no sign of a fault. */
  evolves?: boolean;
}

/** `kernel` is at the workload's start. */
export function briefingOf(kernel: Kernel, workload: string): Briefing {
  const frequent = FREQUENT.filter((hook) => hook !== WATCHDOG || kernel.findSymbol(hook) !== undefined);
  const hooks = new Hooks(kernel, [...frequent, RELOAD, RELOAD_FAILED]);
  const obstacles = Object.entries(kernel.types.enumeration("unwinder", "Obstacle"));
  return {
    hooks,
    check: productCheck(workload, kernel),
    obstacles: new Map(obstacles.map(([name, number]) => [number, OBSTACLES[name]])),
  };
}

function runningTaskName(cpu: GuestObject): string {
  return nameOf(cpu.follow("task", TASK));
}

interface Saved {
  trail: Partial<RecoveryTrail>;
  copies: CellCopy[];
  heldBytes: number | null;
}

export class TheseusObserver implements Observer<TheseusObservation> {
  done = false;
  private readonly trail = new RecoveryTrail();
  private readonly cells: CellCopies;
  /** Counted at the end marker. At the power-off it would depend on whether the leading task has exited yet. */
  private heldBytes: number | null;

  constructor(
    private readonly target: Target,
    private readonly briefing: Briefing,
    saved?: unknown,
  ) {
    const { trail, copies, heldBytes } = (saved ?? { trail: {}, copies: [], heldBytes: null }) as Saved;
    this.heldBytes = heldBytes;
    Object.assign(this.trail, trail);
    this.cells = new CellCopies(target, briefing.hooks, copies);
  }

  /** Null while nothing has happened. */
  save(): Saved | null {
    const { trail, cells, heldBytes } = this;
    const isPristine = trail.events.length + trail.failedReloads.length + cells.copies.length === 0;
    if (isPristine && trail.reloading === null && !trail.hasMarkedEnd) return null;
    return structuredClone({ trail, copies: cells.copies, heldBytes });
  }

  onMarker(value: number): void {
    if (value !== END_MARKER) return;
    this.trail.hasMarkedEnd = true;
    this.heldBytes = heldBytes(this.cells);
  }

  onExit(status: number): void {
    this.done = status === SUCCESS;
  }

  onBreakpoint(address: bigint): void {
    const hook = this.cells.arriveAt(address);
    if (this.trail.events.length < MAX_EVENTS || !FREQUENT.includes(hook)) return this.enter(hook);
    // From here on only reloads are watched.
    this.cells.unhook(FREQUENT);
    this.trail.goBlind();
  }

  conclude(end: RunEnd): TheseusObservation {
    const { trail, cells } = this;
    const { events, hasMarkedEnd, faultingOldCopy } = trail;
    if (end === "completed") {
      const { result, defect } = this.briefing.check(cells.memory, (task) => this.restartsOf(task));
      return {
        events,
        hasMarkedEnd,
        heldBytes: this.heldBytes,
        result,
        defect,
        lostTask: null,
        orphan: null,
        unwinderFailure: null,
        sleepers: [],
        failedReloads: [],
        faultingOldCopy: null,
        finalState: { activity: "idle", note: "" },
      };
    }
    const findings = new FinalState(cells, this.briefing.evolves === true).findings(
      end,
      trail,
      cells.describe(this.target.register("rip")),
    );
    return { events, hasMarkedEnd, result: "", defect: null, heldBytes: null, faultingOldCopy, ...findings };
  }

  private restartsOf(task: string): number {
    const { events } = this.trail;
    if (events.length >= MAX_EVENTS) return Infinity;
    return events.filter(({ kind, note }) => kind === "restart" && note === task).length;
  }

  private event(kind: RecoveryEvent["kind"], note: string, cell = ""): RecoveryEvent {
    return { kind, time: this.target.time(), cell, note };
  }

  private faultAt(kind: "exception" | "panic", what: string, address: number): RecoveryEvent {
    const { cells } = this;
    const cell = cells.sectionAt(address)?.cell ?? "";
    this.trail.faultingOldCopy = cells.isReplaced(address) ? cell : null;
    return this.event(kind, `${what} in ${cells.describe(address)}`, cell);
  }

  /** A failed check calls `panic` through a helper in the same cell, whose own caller is the one to blame. */
  private callerOfPanic(): number {
    const stack = this.cells.memory.words(Number(this.target.register("rsp")), 3, 3);
    const isHelper = this.cells.sectionAt(stack[0] - 1)?.cell === "panic";
    return (isHelper ? stack[2] : stack[0]) - 1;
  }

  private argument(register: "rdi" | "rsi"): number {
    return Number(this.target.register(register));
  }

  private noteFault(event: RecoveryEvent, cpu: GuestObject, id: number): void {
    this.trail.fault(event, id, this.trail.task(id)?.name ?? runningTaskName(cpu));
  }

  /** The processor is at the first instruction of `hook`, with its arguments in rdi and rsi. */
  private enter(hook: string): void {
    const { trail, cells } = this;
    const { memory } = cells;
    const cpu = stoppedCpu(memory, this.target);
    const id = cpu.get("taskId");
    switch (hook) {
      case EXCEPTION: {
        const rip = memory.object("descriptor_tables::InterruptFrame", this.argument("rdi")).get("rip");
        return this.noteFault(
          this.faultAt("exception", exceptionName(this.argument("rsi") % 256), rip),
          cpu,
          id,
        );
      }
      case PANIC: {
        const message = memory.text(this.argument("rdi"), this.argument("rsi"));
        return this.noteFault(this.faultAt("panic", `"${message}"`, this.callerOfPanic()), cpu, id);
      }
      case WATCHDOG: {
        const rip = this.argument("rdi");
        const alarm =
          rip === 0
            ? this.event("exception", `a watchdog alarm while ${runningTaskName(cpu)} slept`)
            : this.faultAt("exception", "a watchdog alarm", rip);
        return this.noteFault(alarm, cpu, id);
      }
      case START_UNWINDING:
        return trail.startUnwinder(this.event("unwind", runningTaskName(cpu)), id);
      case ENTER_PAD:
        return trail.setStage(id, "pad");
      case LEAVE_PAD:
        return trail.setStage(id, "unwinder");
      case ABANDON: {
        const obstacle = this.briefing.obstacles.get(this.argument("rdi") % 2 ** 32) ?? "for no known reason";
        return trail.endUnwinding(id, `at ${cells.describe(this.argument("rsi"))}, ${obstacle}`);
      }
      case FINISH:
        return trail.endUnwinding(id);
      case RESTART:
        return trail.restart(this.event("restart", runningTaskName(cpu)), id);
      case RELOAD: {
        const cell = memory.text(this.argument("rdi"), this.argument("rsi"));
        trail.reloading = { cell, taskId: id, began: this.target.time() };
        return;
      }
      case RELOAD_FAILED: {
        const failure = memory.object("failure::Failure", this.argument("rdi"));
        return trail.failReload(`the kernel reported "${failure.name("cause")}: ${failure.name("subject")}"`);
      }
      case COMMIT: {
        if (this.briefing.evolves === true && trail.reloading?.taskId !== id) return;
        const cell = trail.reloading?.cell ?? cells.copies.at(-1)?.cell ?? "";
        trail.commitReload(this.event("reload", cell, cell));
      }
    }
  }
}
