// Watches one run of Theseus from outside: the entries to its recovery routines, and its memory at the end.
import type { RunEnd } from "../../../injector/evidence.js";
import type { RecoveryEvent } from "../../compiled/recovery-event.js";
import type { TheseusObservation } from "./observation.js";
import type { Observer } from "../../../injector/guest.js";
import type { Target } from "../../../injector/target.js";
import { exceptionName } from "../../../machine/exception-names.js";
import { END_MARKER, SUCCESS } from "../../compiled/markers.js";
import { CellCopies, type CellCopy, COMMIT, Hooks } from "./cell-copies.js";
import { FinalState } from "./final-state.js";
import { heldBytes } from "./held-bytes.js";
import type { Kernel } from "../memory/kernel.js";
import { productCheck, type ProductCheck } from "./products.js";
import { RecoveryTrail } from "./recovery-trail.js";
import { stoppedCpu, TASK } from "../memory/tasks.js";

const EXCEPTION = "exceptions::handleException";
const PANIC = "panic::panic";
const WATCHDOG = "task_killer::killStuckTask";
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
/** Past this many events, only reloads are still watched. */
const MAX_EVENTS = 200;

/** What all runs of one workload share. */
export interface Briefing {
  hooks: Hooks;
  check: ProductCheck;
  /** The workload swaps cells itself, which is no sign of a fault. */
  evolves?: boolean;
}

/** `kernel` is at the workload's start. */
export function briefingOf(kernel: Kernel, workload: string): Briefing {
  const hooks = new Hooks(kernel, [...FREQUENT, RELOAD, RELOAD_FAILED]);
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
    const isPristine =
      trail.events.length + cells.copies.length === 0 && heldBytes === null && trail.reloading === null;
    if (isPristine && trail.unwinderFailure === null && trail.failedReload === null) return null;
    return structuredClone({ trail, copies: cells.copies, heldBytes });
  }

  onMarker(value: number): void {
    if (value === END_MARKER) this.heldBytes = heldBytes(this.cells);
  }

  onExit(status: number): void {
    this.done = status === SUCCESS;
  }

  onBreakpoint(address: bigint): void {
    const hook = this.cells.arriveAt(address);
    if (this.trail.events.length < MAX_EVENTS || !FREQUENT.includes(hook)) return this.enter(hook);
    this.cells.unhook(FREQUENT);
    this.trail.forgetUnwindings();
  }

  conclude(end: RunEnd): TheseusObservation {
    const { trail, cells, briefing } = this;
    const findings = { unwinderFailure: null, failedReload: null, orphan: null };
    if (end === "completed") {
      const product = briefing.check(cells.memory, (task) => this.restartsOf(task));
      const finalState = { activity: "idle", note: "" } as const;
      return {
        events: trail.events,
        ...product,
        heldBytes: this.heldBytes,
        ...findings,
        finalState,
      };
    }
    const state = new FinalState(cells);
    const where = cells.describe(this.target.register("rip"));
    trail.close(
      end,
      state.cpus.map((cpu) => cpu.get("taskId")),
      where,
    );
    const isAlive = end === "out-of-budget" || end === "halted";
    return {
      events: trail.events,
      result: "",
      defect: null,
      heldBytes: null,
      unwinderFailure: trail.unwinderFailure,
      failedReload: trail.failedReload,
      orphan: isAlive ? state.orphan(trail) : null,
      finalState: isAlive ? state.activity(where) : { activity: "crashed", note: `${end} in ${where}` },
    };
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
    return this.event(
      kind,
      `${what} in ${this.cells.describe(address)}`,
      this.cells.sectionAt(address)?.cell,
    );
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
    const [first, second] = (["rdi", "rsi"] as const).map((name) => Number(this.target.register(name)));
    const cpu = stoppedCpu(memory, this.target);
    const id = cpu.get("taskId");
    const taskName = (): string => cpu.follow("task", TASK).name("name");
    switch (hook) {
      case EXCEPTION: {
        const rip = memory.object("descriptor_tables::InterruptFrame", first).get("rip");
        return trail.fault(this.faultAt("exception", exceptionName(second % 256), rip), id);
      }
      case PANIC:
        return trail.fault(
          this.faultAt("panic", `"${memory.text(first, second)}"`, this.callerOfPanic()),
          id,
        );
      case WATCHDOG:
        if (first === 0)
          return trail.fault(this.event("exception", `watchdog while ${taskName()} slept`), id);
        return trail.fault(this.faultAt("exception", "watchdog", first), id);
      case START_UNWINDING:
        return trail.beginUnwinding(this.event("unwind", taskName()), id);
      case ENTER_PAD:
        return trail.setStage(id, "pad");
      case LEAVE_PAD:
        return trail.setStage(id, "unwinder");
      case ABANDON: {
        const obstacles = Object.entries(memory.types.enumeration("unwinder", "Obstacle"));
        const obstacle = obstacles.find(([, value]) => value === first % 2 ** 32)?.[0] ?? "an obstacle";
        trail.unwinderFailure ??= { cause: "gave-up", note: `${obstacle} at ${cells.describe(second)}` };
        return trail.setStage(id, "gone");
      }
      case FINISH:
        return trail.setStage(id, "gone");
      case RESTART:
        return trail.restart(this.event("restart", taskName()), id);
      case RELOAD:
        trail.reloading = { cell: memory.text(first, second), taskId: id };
        return;
      case RELOAD_FAILED: {
        const failure = memory.object("failure::Failure", first);
        return trail.failReload(`${failure.name("cause")}: ${failure.name("subject")}`);
      }
      case COMMIT: {
        if (this.briefing.evolves === true && trail.reloading?.taskId !== id) return;
        const cell = trail.reloading?.cell ?? cells.copies.at(-1)?.cell ?? "";
        trail.events.push(this.event("reload", cell, cell));
        trail.reloading = null;
      }
    }
  }
}
