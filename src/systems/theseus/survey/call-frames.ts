// Which function's frame holds each byte of a task's stack, from the golden run's accesses alone.
import { FOR_EVER, type TenancyRecorder } from "../../../injector/tenancies.js";
import { type AccessBatch, AccessKind, MAX_CPUS, PAGE_SIZE } from "../../../machine/index.js";
import type { StackFrame } from "../../../replay/debug/backtrace.js";
import type { CodeMap, LoadedSymbol } from "../../../replay/debug/code-map.js";
import type { Range } from "../memory/collections.js";

const SLOT = 8;

interface Frame {
  /** It reaches from below `top`, where its return address lies, down to the lowest byte that it has used. */
  top: number;
  bottom: number;
  from: number;
  tenant: number;
}

interface TaskStack {
  task: string;
  frames: Frame[];
  tenants: Map<LoadedSymbol, number>;
}

/** What one CPU has done since it last fetched an instruction. */
class Step {
  fetched = 0;
  next = 0;
  /** The stack that it last used, in this instruction or an earlier one. */
  stack: TaskStack | null = null;
  pushedTop = 0;
  poppedTop = 0;
  /** As a call does on a stack of no task. */
  wroteElsewhere = false;
}

export class CallFrames {
  private readonly stackOfPage = new Map<number, TaskStack>();
  private readonly functions = new Map<number, LoadedSymbol>();
  private readonly steps = Array.from({ length: MAX_CPUS }, () => new Step());

  constructor(
    private readonly map: CodeMap,
    private readonly recorder: TenancyRecorder,
  ) {
    map.onSymbols((symbols) => {
      for (const symbol of symbols) if (symbol.isCode) this.functions.set(Number(symbol.start), symbol);
    });
  }

  /** `present` holds the frames that are on it already, from the innermost outwards. */
  addStack({ start, size }: Range, task: string, time: number, present: readonly StackFrame[] = []): void {
    const stack: TaskStack = { task, frames: [], tenants: new Map() };
    // An outer frame must seem older than an inner one.
    for (const [depth, { code }] of [...present.entries()].reverse())
      if (code !== undefined)
        this.push(stack, Number(code.frameAddress), this.tenantOf(stack, code.symbol), time - depth);
    for (let page = start / PAGE_SIZE; page < (start + size) / PAGE_SIZE; page++)
      this.stackOfPage.set(page, stack);
  }

  /** The memory has been released, and is no longer any stack's. */
  release({ start, size }: Range, time: number): void {
    for (let page = start / PAGE_SIZE; page < (start + size) / PAGE_SIZE; page++) {
      const stack = this.stackOfPage.get(page);
      if (stack !== undefined) this.popAbove(stack, Infinity, time);
      this.stackOfPage.delete(page);
    }
  }

  /** `origin` is the machine's count of instructions at time 0. All of Theseus's stacks and code lie below 4 GiB. */
  addAccesses({ count, kind, virtual, length, time, cpu }: AccessBatch, origin: number): void {
    const halves = new Uint32Array(virtual.buffer, virtual.byteOffset, 2 * count);
    for (let i = 0; i < count; i++) {
      const access: AccessKind = kind[i];
      if (access === AccessKind.PageWalk) continue;
      const [step, address] = [this.steps[cpu[i]], halves[2 * i]];
      if (access === AccessKind.Fetch) {
        if (address !== step.next && address !== step.fetched) this.onJump(step, address, time[i] - origin);
        step.fetched = address;
        step.next = address + length[i];
        step.pushedTop = step.poppedTop = 0;
        step.wroteElsewhere = false;
      } else if (access === AccessKind.Descriptor) this.onInterrupt(step, time[i] - origin);
      else {
        const stack = halves[2 * i + 1] === 0 ? this.stackOfPage.get(address >>> 12) : undefined;
        if (stack !== undefined) this.onStackAccess(step, stack, address, access, time[i] - origin);
        else if (access === AccessKind.Write) step.wroteElsewhere = true;
      }
    }
  }

  /** Call at the run's end. */
  close(): void {
    for (const stack of this.stackOfPage.values()) this.popAbove(stack, Infinity, FOR_EVER);
  }

  private onStackAccess(
    step: Step,
    stack: TaskStack,
    address: number,
    access: AccessKind,
    time: number,
  ): void {
    step.stack = stack;
    const frame = stack.frames.at(-1);
    if (frame !== undefined && address < frame.bottom) frame.bottom = address;
    if (access === AccessKind.Write) step.pushedTop = Math.max(step.pushedTop, address + SLOT);
    else {
      step.poppedTop = address + SLOT;
      // Only a return reads a frame's topmost slot.
      if (step.poppedTop === frame?.top) this.popAbove(stack, frame.top, time + 1);
    }
  }

  /** A call may have been interrupted before its first instruction. That frame gets its name when the call goes on. */
  private onInterrupt(step: Step, time: number): void {
    const caller = step.stack?.frames.at(-1);
    if (
      step.stack !== null &&
      caller !== undefined &&
      step.pushedTop === caller.bottom + SLOT &&
      step.pushedTop < caller.top
    )
      this.push(step.stack, step.pushedTop, caller.tenant, time);
    step.pushedTop = 0;
  }

  /** A function starts by a call or an interrupt, by a jump that takes over a frame, or as a new task's first. */
  private onJump({ stack, pushedTop, poppedTop, wroteElsewhere }: Step, address: number, time: number): void {
    const symbol = this.functions.get(address);
    if (symbol === undefined || stack === null || wroteElsewhere) return;
    const top = pushedTop || (stack.frames.at(-1)?.top ?? poppedTop + SLOT);
    this.push(stack, top, this.tenantOf(stack, symbol), time);
  }

  private push(stack: TaskStack, top: number, tenant: number, time: number): void {
    this.popAbove(stack, top, time);
    const caller = stack.frames.at(-1);
    if (caller !== undefined) caller.bottom = Math.min(caller.bottom, top);
    stack.frames.push({ top, bottom: top - SLOT, from: time, tenant });
  }

  /** Ends the frames that a frame with this top would replace. */
  private popAbove({ frames }: TaskStack, top: number, time: number): void {
    let kept = frames.length;
    while (kept > 0 && frames[kept - 1].top <= top) kept--;
    for (const frame of frames.splice(kept))
      this.recorder.add(frame.bottom, frame.top, frame.from, time, frame.tenant);
  }

  private tenantOf({ task, tenants }: TaskStack, symbol: LoadedSymbol): number {
    let tenant = tenants.get(symbol);
    if (tenant === undefined) {
      const owner = `stack of ${task}, frame of ${symbol.name}`;
      tenants.set(
        symbol,
        (tenant = this.recorder.numberOf({ owner, source: this.map.lineOf(symbol.start) })),
      );
    }
    return tenant;
  }
}
