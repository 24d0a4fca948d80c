// Watches one run of Theseus from outside: the entries to its recovery routines, and its memory at the end.
import type { RunEnd } from "../../../injector/evidence.js";
import type { RecoveryEvent } from "../../compiled/recovery-event.js";
import type { TheseusObservation } from "./observation.js";
import type { Observer } from "../../../injector/guest.js";
import type { Target } from "../../../injector/target.js";
import { exceptionName } from "../../../machine/exception-names.js";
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
  /** The workload swaps cells itself, which is no sign of a fault. */
  evolves?: boolean;
}

/** `kernel` is at the workload's start. */
export function briefingOf(kernel: Kernel, workload: string): Briefing {
  const frequent = FREQUENT.filter((hook) => hook !== WATCHDOG || kernel.findSymbol(hook) !== undefined);
  const hooks = new Hooks(kernel, [...frequent, RELOAD, RELOAD_FAILED]);
  return { hooks, check: productCheck(workload, kernel) };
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

  /** The processor is at the first instruction of `hook`, with its arguments in rdi and rsi. */
  private enter(hook: string): void {
    const { trail, cells } = this;
    const { memory } = cells;
    const first = Number(this.target.register("rdi"));
    const second = Number(this.target.register("rsi"));
    const cpu = stoppedCpu(memory, this.target);
    const id = cpu.get("taskId");
    const taskName = (): string => nameOf(cpu.follow("task", TASK));
    const fault = (event: RecoveryEvent): void => trail.fault(event, id, trail.task(id)?.name ?? taskName());
    switch (hook) {
      case EXCEPTION: {
        const rip = memory.object("descriptor_tables::InterruptFrame", first).get("rip");
        return fault(this.faultAt("exception", exceptionName(second % 256), rip));
      }
      case PANIC:
        return fault(this.faultAt("panic", `"${memory.text(first, second)}"`, this.callerOfPanic()));
      case WATCHDOG:
        if (first === 0) return fault(this.event("exception", `a watchdog alarm while ${taskName()} slept`));
        return fault(this.faultAt("exception", "a watchdog alarm", first));
      case START_UNWINDING:
        return trail.startUnwinder(this.event("unwind", taskName()), id);
      case ENTER_PAD:
        return trail.setStage(id, "pad");
      case LEAVE_PAD:
        return trail.setStage(id, "unwinder");
      case ABANDON: {
        const obstacles = Object.entries(memory.types.enumeration("unwinder", "Obstacle"));
        const obstacle = obstacles.find(([, value]) => value === first % 2 ** 32)?.[0] ?? "";
        return trail.endUnwinding(
          id,
          `at ${cells.describe(second)}, ${OBSTACLES[obstacle] ?? "for no known reason"}`,
        );
      }
      case FINISH:
        return trail.endUnwinding(id);
      case RESTART:
        return trail.restart(this.event("restart", taskName()), id);
      case RELOAD:
        trail.reloading = { cell: memory.text(first, second), taskId: id, began: this.target.time() };
        return;
      case RELOAD_FAILED: {
        const failure = memory.object("failure::Failure", first);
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
