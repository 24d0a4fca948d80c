// Which task made which heap block or mapping, since the workload's start.
import type { GuestMemory } from "../../compiled/guest-memory.js";
import type { Range } from "../memory/collections.js";
import { PAGE_SIZE } from "../../../machine/index.js";
import { KeptStack } from "../../../replay/debug/kept-stack.js";
import { hex } from "../../../replay/debug/code-map.js";
import type { Hooks } from "../../../replay/hooks.js";
import type { Note } from "../../../replay/story.js";
import { askersIn, CALLERS_SEARCHED } from "../debug/maker.js";
import { unreachable } from "./reachability.js";
import { type RunningTask, runningTask } from "./tasks.js";

type Kind = "heap block" | "mapping";

interface Allocation extends Range {
  kind: Kind;
  taskId: number;
  time: number;
  call: KeptStack;
}

export class AllocationLedger {
  /** By address. A large block is a mapping too, and the block's entry replaces the mapping's. */
  private readonly live = new Map<number, Allocation>();
  private readonly freedBlocks = new Map<number, Range>();
  private readonly killed = new Map<number, { label: string; time: number; hasExited: boolean }>();

  constructor(
    private readonly hooks: Hooks,
    private readonly memory: GuestMemory,
    private readonly note: Note,
    private readonly onFree: (start: number, size: number) => void,
  ) {
    const argument = (name: "rdi" | "rsi"): number => Number(hooks.target.register(name));
    hooks.onEntry("__allocate", () => this.onAllocate("heap block", argument("rdi")));
    hooks.onEntry("__free", () => this.onRelease("heap block", argument("rdi"), argument("rsi")));
    hooks.onEntry("page_allocator::AllocatedPages::allocate", () =>
      this.onAllocate("mapping", argument("rdi") * PAGE_SIZE),
    );
    hooks.onEntry("page_allocator::AllocatedPages::drop", () =>
      this.onRelease("mapping", argument("rdi"), argument("rsi") * PAGE_SIZE),
    );
  }

  onKill(task: RunningTask): void {
    if (!this.killed.has(task.id))
      this.killed.set(task.id, { label: task.label(), time: this.hooks.target.time(), hasExited: false });
  }

  onExit({ id }: RunningTask): void {
    const kill = this.killed.get(id);
    if (kill !== undefined) kill.hasExited = true;
  }

  /** Notes what killed tasks made, and nothing points to any more. */
  noteLeaks(): void {
    const candidates = [...this.live.values()].filter(({ taskId }) => this.killed.get(taskId)?.hasExited);
    if (candidates.length === 0) return;
    const [start, end] = ["PAGES_START", "PAGES_END"].map((name) =>
      this.memory.types.constant("page_allocator", name),
    );
    const globals = this.hooks.map.symbols.filter((symbol) => !symbol.isCode && symbol.start < start);
    const roots = [
      { start, size: end - start },
      ...globals.map((symbol) => ({ start: Number(symbol.start), size: symbol.size })),
    ];
    // A corrupted caller may have passed any address and size.
    const isSound = (range: Range): boolean => range.start >= start && range.start + range.size <= end;
    const freed = [...this.freedBlocks.values()].filter(isSound);
    const groups = new Map<string, string[]>();
    for (const lost of unreachable(this.memory, candidates.filter(isSound), roots, freed)) {
      const text = `${this.killed.get(lost.taskId)?.label} has leaked memory: nothing points to it`;
      groups.set(text, [...(groups.get(text) ?? []), this.describe(lost.kind, lost, lost.call)]);
    }
    for (const [text, details] of groups) this.note("missed", `Dead ${text}`, details);
  }

  private onAllocate(kind: Kind, size: number): void {
    const { target } = this.hooks;
    const [taskId, time] = [runningTask(target, this.memory).id, target.time()];
    const call = new KeptStack(target);
    this.hooks.onReturn((result) => {
      const start = Number(result);
      this.freedBlocks.delete(start);
      this.live.set(start, { kind, start, size, taskId, time, call });
    });
  }

  private onRelease(kind: Kind, start: number, size: number): void {
    const known = this.live.get(start);
    this.live.delete(start);
    this.onFree(start, size);
    if (kind === "heap block") this.freedBlocks.set(start, { start, size });
    else if (this.freedBlocks.delete(start)) return;
    const kill = this.killed.get(runningTask(this.hooks.target, this.memory).id);
    if (kill !== undefined && !kill.hasExited && (known?.time ?? 0) < kill.time)
      this.note("dropped", `A ${this.describe(kind, { start, size }, known?.call)}`);
  }

  private describe(kind: Kind, { start, size }: Range, call?: KeptStack): string {
    const maker = call && askersIn(call.frames(this.hooks.map, CALLERS_SEARCHED)).at(0)?.code.symbol.name;
    return `${kind} of ${size} bytes at ${hex(start)}${maker === undefined ? "" : `, made in ${maker}`}`;
  }
}
