// Where a workload's working set lies: its tasks' stacks, the cells that it uses, and the other pages that it touches.
import type { Area, Survey } from "../../../injector/guest.js";
import type { Target } from "../../../injector/target.js";
import type { Region } from "../../../results/settings.js";
import { GuestMemory } from "../../compiled/guest-memory.js";
import { PAGE_SIZE, type Range } from "../memory/collections.js";
import type { Kernel } from "../memory/kernel.js";
import { type LoadedCell, SECTION_KINDS } from "../memory/loaded-cells.js";
import { channelParts } from "../memory/rendezvous-channel.js";
import { liveTasks, stackOf, TASK } from "../memory/tasks.js";

function area({ start, size }: Range, region: Region, cell = "", symbol = "", inWorkingSet = true): Area {
  return { start: BigInt(start), size, region, cell, symbol, inWorkingSet };
}

export class TheseusSurvey implements Survey {
  private readonly memory: GuestMemory;
  private readonly stacks = new Map<number, Area>();
  private readonly heapObjects: Area[];

  constructor(
    private readonly target: Target,
    private readonly kernel: Kernel,
    workload: string,
  ) {
    this.memory = new GuestMemory(target, kernel.types);
    const tasks = liveTasks(this.memory, kernel.symbol("task_list::TASKS").start);
    for (const task of tasks) this.addStack(task.address);
    const parts = workload === "rendezvous-itc" ? channelParts(tasks) : [];
    this.heapObjects = parts.map((part) => area(part, "heap", "rendezvous", part.name));
    target.setBreakpoint(BigInt(kernel.symbol("task_list::addToTaskList").start));
  }

  onBreakpoint(): void {
    this.addStack(Number(this.target.register("rdi")));
  }

  areas(touched: (start: bigint, size: number) => boolean, loaded = this.kernel.cells): Area[] {
    const isUsed = ({ start, size }: Range): boolean => size > 0 && touched(BigInt(start), size);
    const stacks = [...this.stacks.values()].map((stack) => ({
      ...stack,
      inWorkingSet: touched(stack.start, stack.size),
    }));
    const cells = loaded.flatMap((cell) => this.areasOf(cell, Object.values(cell.extents).some(isUsed)));
    return [...cells, ...stacks, ...this.heapObjects, ...this.touchedPages(isUsed)].filter(
      ({ size }) => size > 0,
    );
  }

  private addStack(address: number): void {
    const task = this.memory.object(TASK, address);
    const stack = stackOf(task);
    if (!this.stacks.has(stack.start))
      this.stacks.set(stack.start, area(stack, "stack", "", task.name("name")));
  }

  /** The unfilled end of a cell's last page belongs to no region, and must not pass for heap. */
  private areasOf(cell: LoadedCell, isUsed: boolean): Area[] {
    const named = this.kernel.namedPartsOf(cell);
    return [
      ...named.map((section) =>
        area(section, section.kind, cell.name, section.symbol || section.name, isUsed),
      ),
      ...SECTION_KINDS.flatMap((kind) => {
        const { start, size } = cell.extents[kind];
        const pages = { start, size: Math.ceil(size / PAGE_SIZE) * PAGE_SIZE };
        return [area({ start, size }, kind, cell.name, "", isUsed), area(pages, "other", "", "", false)];
      }),
    ];
  }

  private touchedPages(isUsed: (range: Range) => boolean): Area[] {
    const [first, end] = ["PAGES_START", "PAGES_END"].map((name) =>
      this.kernel.types.constant("page_allocator", name),
    );
    const pages: Area[] = [];
    for (let start = first; start < end; start += PAGE_SIZE)
      if (isUsed({ start, size: PAGE_SIZE })) pages.push(area({ start, size: PAGE_SIZE }, "heap"));
    return pages;
  }
}
