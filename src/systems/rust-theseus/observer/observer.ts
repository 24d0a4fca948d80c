// Watches one run of the Rust Theseus from outside, at the entries of its recovery functions.
import type { RunEnd } from "../../../injector/evidence.js";
import type { Observer } from "../../../injector/guest.js";
import type { Target, TargetRegister } from "../../../injector/target.js";
import { exceptionName } from "../../../machine/exception-names.js";
import { SUCCESS } from "../../compiled/markers.js";
import type { RecoveryEvent } from "../../compiled/recovery-event.js";
import { MAX_EVENTS } from "../../compiled/sentences.js";
import type { TheseusObservation } from "../../theseus/observer/observation.js";
import { RecoveryTrail } from "../../theseus/observer/recovery-trail.js";
import type { Copy, CrateMap } from "../memory/crates.js";
import { findingsAt, NO_FINDINGS, type Stage } from "./final-state.js";
import { type Hook, type Hooks, PANIC_HELPERS } from "./hooks.js";
import { judgeProduct } from "./products.js";
import { type NotedTask, taskAt, TaskNotes } from "./tasks.js";

const [MAX_NAME_BYTES, MAX_MESSAGE_BYTES, MAX_PRODUCT_BYTES] = [80, 200, 1 << 16];
/** A run that is caught in a loop is followed only through these. */
const RARE_STEPS: readonly Hook["step"][] = ["product", "reload", "swap"];
const SLEEP_STEPS: readonly Hook["step"][] = ["await-partner", "sleep"];

/** What all runs of one workload share. */
export interface Briefing extends Stage {
  hooks: Hooks;
  map: CrateMap;
  /** Of the task that has just begun at time 0. */
  firstName: string | null;
}

interface State {
  copies: Copy[];
  tasks: NotedTask[];
  product: string | null;
  /** The latest call of a function that panics. */
  failedCheck: bigint;
  /** Where the swap in progress will return. */
  swapReturn: bigint | null;
}

/** A Rust string or slice, whose address and length are in two registers. */
function textAt(
  target: Target,
  address: TargetRegister,
  length: TargetRegister,
  limit: number,
): string | null {
  const size = target.register(length);
  const bytes = size > limit ? null : target.read(target.register(address), Number(size));
  return bytes && Buffer.from(bytes).toString("latin1");
}

function printable(text: string | null): string | null {
  return text !== null && /^[ -~]+$/.test(text) ? text : null;
}

/** At the entry to `fi_attempt_v1`. */
export function taskNameAt(target: Target): string | null {
  return printable(textAt(target, "rdi", "rsi", MAX_NAME_BYTES));
}

export class RustTheseusObserver implements Observer<TheseusObservation> {
  done = false;
  private readonly trail = new RecoveryTrail();
  private readonly state: State;
  private readonly tasks: TaskNotes;

  constructor(
    private readonly target: Target,
    private readonly briefing: Briefing,
    saved?: unknown,
  ) {
    const { trail, ...state } = (saved ?? {
      ...{ copies: [], product: null, failedCheck: 0n, swapReturn: null },
      tasks: [{ id: briefing.firstTask, name: briefing.firstName, state: "live" }],
    }) as State & { trail?: RecoveryTrail };
    Object.assign(this.trail, trail);
    this.state = state;
    this.tasks = new TaskNotes(state.tasks);
    this.arm();
  }

  save(): unknown {
    return structuredClone({ ...this.state, trail: this.trail });
  }

  onExit(status: number): void {
    this.done = status === SUCCESS;
  }

  onBreakpoint(address: bigint): void {
    const { trail, state, briefing } = this;
    if (address === state.swapReturn) return this.leaveSwap(address);
    const hook = briefing.hooks.at(address, state.copies);
    if (hook === undefined) return;
    if (trail.events.length >= MAX_EVENTS && !RARE_STEPS.includes(hook.step)) return this.goBlind();
    const wasQuiet = trail.events.length === 0;
    this.enter(hook, taskAt(this.target, this.target.register("fsBase")));
    if (wasQuiet && trail.events.length > 0) this.arm();
  }

  conclude(end: RunEnd): TheseusObservation {
    const { trail, briefing, state, tasks } = this;
    const { events, hasMarkedEnd, faultingOldCopy } = trail;
    const seen = { events, hasMarkedEnd, heldBytes: null };
    if (end === "completed") {
      const product = judgeProduct(briefing.workload, state.product, (task) => this.restartsOf(task));
      return { ...seen, ...product, ...NO_FINDINGS, faultingOldCopy: null };
    }
    const describe = (address: bigint): string => briefing.map.describe(address, state.copies);
    const findings = findingsAt(end, { target: this.target, stage: briefing, trail, tasks, describe });
    return { ...seen, result: "", defect: null, ...findings, faultingOldCopy };
  }

  /** Tasks fall asleep all the time, and where they do matters only after a fault. */
  private isWatched(step: Hook["step"]): boolean {
    if (this.trail.isBlind) return RARE_STEPS.includes(step);
    return !SLEEP_STEPS.includes(step) || (this.briefing.hasTokens && this.trail.events.length > 0);
  }

  private arm(): void {
    const { copies, swapReturn } = this.state;
    for (const address of this.briefing.hooks.addresses((step) => this.isWatched(step), copies))
      this.target.setBreakpoint(address);
    if (swapReturn !== null) this.target.setBreakpoint(swapReturn);
  }

  private goBlind(): void {
    this.trail.goBlind();
    for (const address of this.briefing.hooks.addresses((step) => !this.isWatched(step), this.state.copies))
      this.target.clearBreakpoint(address);
  }

  private restartsOf(task: string): number {
    const { events } = this.trail;
    if (events.length >= MAX_EVENTS) return Infinity;
    return events.filter(({ kind, note }) => kind === "restart" && note === task).length;
  }

  private event(kind: RecoveryEvent["kind"], note: string, cell = ""): RecoveryEvent {
    return { kind, time: this.target.time(), cell, note };
  }

  private stackWord(index: number): bigint {
    return this.target.readWord(this.target.register("rsp") + BigInt(8 * index)) ?? 0n;
  }

  private caller(): { address: bigint; name: string } {
    const address = this.stackWord(0) - 1n;
    return { address, name: this.briefing.map.describe(address, this.state.copies) };
  }

  private followCopies(): void {
    const { copies } = this.state;
    copies.push(...this.briefing.map.newCopies(this.target, copies, this.trail.reloading?.cell));
    this.arm();
  }

  private fault(kind: "exception" | "panic", lead: string, address: bigint, id: number): void {
    const { trail, state } = this;
    const { map } = this.briefing;
    // A reload that is cut short may have pointed some callers at the new copy already.
    if (trail.reloading !== null) this.followCopies();
    const crate = map.sectionAt(address, state.copies)?.crate ?? "";
    const latest = state.copies.findLast((copy) => map.booted.crates[copy.crate].name === crate);
    const isOld = latest !== undefined && map.shiftOf(address, [latest]) === 0n;
    trail.faultingOldCopy = isOld ? crate : null;
    const event = this.event(kind, `${lead}in ${map.describe(address, state.copies)}`, crate);
    trail.fault(event, id, this.tasks.nameOf(id));
  }

  /** `swap_crates` returns an error's text in two registers, or else a null pointer. */
  private leaveSwap(address: bigint): void {
    const { trail, target } = this;
    target.clearBreakpoint(address);
    this.state.swapReturn = null;
    this.followCopies();
    const crate = trail.reloading?.cell ?? "";
    if (target.register("rax") === 0n) return trail.commitReload(this.event("reload", crate, crate));
    const reason = printable(textAt(target, "rax", "rdx", MAX_MESSAGE_BYTES));
    trail.failReload(reason === null ? "the swap returned an error" : `the kernel reported "${reason}"`);
  }

  /** The CPU is at the hook's first instruction, in the task `id`. */
  private enter(hook: Hook, id: number): void {
    const { trail, state, tasks, target } = this;
    switch (hook.step) {
      case "attempt":
        return tasks.note(id, { name: taskNameAt(target) });
      case "product":
        state.product = textAt(target, "rdi", "rsi", MAX_PRODUCT_BYTES);
        trail.hasMarkedEnd = true;
        return;
      case "exception":
        return this.fault(
          "exception",
          `${exceptionName(hook.vector)} `,
          this.stackWord(hook.hasErrorCode ? 1 : 0),
          id,
        );
      case "fail-check":
        if (!PANIC_HELPERS.test(this.caller().name)) state.failedCheck = this.caller().address;
        return;
      case "panic":
        return this.fault("panic", "", state.failedCheck, id);
      case "unwind":
        return trail.startUnwinder(this.event("unwind", tasks.nameOf(id)), id);
      case "enter-pad":
        return trail.setStage(id, "pad");
      case "leave-pad":
        return trail.setStage(id, "unwinder");
      case "abandon":
        return trail.endUnwinding(id, "before it reached the task's first frame");
      case "exit":
        trail.endUnwinding(id);
        return tasks.note(id, { state: "exited" });
      case "enqueue":
        if (tasks.find(id)?.state !== "exited") return;
        if (trail.reloading?.taskId === id) trail.failReload("the kernel gave up before the swap");
        tasks.note(id, { state: "restarted" });
        return trail.restart(this.event("restart", tasks.nameOf(id)), id);
      case "await-partner":
        if (tasks.find(id)?.state !== "exited") tasks.note(id, { state: "meeting" });
        return;
      case "sleep":
        // The task that has handed in the product sleeps for good.
        if (!trail.hasMarkedEnd) tasks.noteSleep(id);
        return;
      case "reload": {
        // The first argument is where the result goes.
        const [crate] = (printable(textAt(target, "rsi", "rdx", MAX_NAME_BYTES)) ?? "unknown").split("-");
        trail.reloading = { cell: crate, taskId: id, began: target.time() };
        return;
      }
      case "swap":
        if (state.swapReturn !== null) target.clearBreakpoint(state.swapReturn);
        state.swapReturn = this.stackWord(0);
        return target.setBreakpoint(state.swapReturn);
    }
  }
}
