// Where a workload's working set lies, and whose each byte is. The set is the cells that the golden run uses, and
// the pages of stacks and heap that it touches.
import type { Area, Survey } from "../../../injector/guest.js";
import type { SourceRange } from "../../../injector/source-lines.js";
import type { Target } from "../../../injector/target.js";
import { type Tenancies, TenancyRecorder } from "../../../injector/tenancies.js";
import type { AccessBatch } from "../../../machine/index.js";
import { backtrace, type StackFrame } from "../../../replay/debug/backtrace.js";
import { CodeMap } from "../../../replay/debug/code-map.js";
import type { Region } from "../../../results/settings.js";
import { GuestMemory, type GuestObject } from "../../compiled/guest-memory.js";
import { CellObjects } from "../debug/cell-objects.js";
import { holds, PAGE_SIZE, type Range } from "../memory/collections.js";
import type { Kernel } from "../memory/kernel.js";
import { type LoadedCell, SECTION_KINDS } from "../memory/loaded-cells.js";
import { channelParts } from "../memory/rendezvous-channel.js";
import { liveTasks, onlineCpus, stackOf, stoppedCpu, TASK } from "../memory/tasks.js";
import type { GuestOptions } from "../source.js";
import type { Allocation, AllocationLog } from "./allocation-log.js";
import { CallFrames } from "./call-frames.js";
import { recordAllocations } from "./owners.js";
import { mappedPages, residentAreas } from "./resident.js";

function area({ start, size }: Range, region: Region, cell = "", symbol = "", inWorkingSet = true): Area {
  return { start: BigInt(start), size, region, cell, symbol, inWorkingSet };
}

function pagesOf({ start, size }: Range): Range[] {
  return Array.from({ length: size / PAGE_SIZE }, (_, index) => ({
    start: start + index * PAGE_SIZE,
    size: PAGE_SIZE,
  }));
}

export class TheseusSurvey implements Survey {
  private readonly memory: GuestMemory;
  private readonly map = new CodeMap();
  private readonly objects: CellObjects;
  private readonly recorder = new TenancyRecorder();
  private readonly frames: CallFrames;
  private readonly stacks: (Range & { task: string; from: number })[] = [];
  private readonly heapObjects: Area[];
  private readonly taskStart: bigint;
  private readonly allPages: Range;
  private readonly mappedAtStart: number[];

  /** `log` has followed the boot. */
  constructor(
    protected readonly target: Target,
    private readonly kernel: Kernel,
    protected readonly guest: GuestOptions,
    private readonly log: AllocationLog,
    workload: string,
  ) {
    this.memory = new GuestMemory(target, kernel.types);
    this.objects = CellObjects.of(guest);
    for (const cell of this.objects.staticCells) this.map.add(cell);
    for (const cell of kernel.cells) this.objects.addTo(this.map, cell);
    this.frames = new CallFrames(this.map, this.recorder);
    const tasks = liveTasks(this.memory, kernel.symbol("task_list::TASKS").start);
    for (const task of tasks) this.addStack(task, this.framesOf(task));
    const parts = workload === "rendezvous-itc" ? channelParts(tasks) : [];
    this.heapObjects = parts.map((part) => area(part, "heap", "rendezvous", part.name));
    const [start, end] = ["PAGES_START", "PAGES_END"].map((name) =>
      kernel.types.constant("page_allocator", name),
    );
    this.allPages = { start, size: end - start };
    this.mappedAtStart = mappedPages(target, this.allPages);
    this.taskStart = BigInt(kernel.symbol("task_list::addToTaskList").start);
    target.setBreakpoint(this.taskStart);
    log.resume(target, (mapping, time) => this.frames.release(mapping, time));
  }

  onBreakpoint(address: bigint): void {
    this.log.onBreakpoint(address);
    if (address === this.taskStart)
      this.addStack(this.memory.object(TASK, Number(this.target.register("rdi"))));
  }

  onAccesses(batch: AccessBatch, origin: number): void {
    this.frames.addAccesses(batch, origin);
  }

  /** `loaded` may hold cells that have come since time 0. */
  areas(touched: (start: bigint, size: number) => boolean, loaded = this.kernel.cells): Area[] {
    for (const cell of loaded.slice(this.kernel.cells.length)) this.objects.addTo(this.map, cell);
    const isUsed = ({ start, size }: Range): boolean => size > 0 && touched(BigInt(start), size);
    const stacks = this.stacks.flatMap((stack) =>
      pagesOf(stack).map((page) => area(page, "stack", "", stack.task, isUsed(page))),
    );
    const cells = loaded.flatMap((cell) => this.areasOf(cell, Object.values(cell.extents).some(isUsed)));
    const heap = pagesOf(this.allPages).flatMap((page) => (isUsed(page) ? [area(page, "heap")] : []));
    const resident = residentAreas(this.target, this.kernel, this.guest, this.mappedAtStart);
    return [...cells, ...stacks, ...this.heapObjects, ...heap, ...resident].filter(({ size }) => size > 0);
  }

  lines(): SourceRange[] {
    return this.map.sourceRanges();
  }

  tenancies(): Tenancies {
    const taskOf = (mapping: Allocation): string | undefined =>
      this.stacks.find(
        ({ start, from }) => holds(mapping, start) && mapping.from <= from && from < mapping.to,
      )?.task;
    recordAllocations(this.recorder, this.log.all(), this.map, this.kernel.types, taskOf);
    this.frames.close();
    return this.recorder.build();
  }

  private addStack(task: GuestObject, present: StackFrame[] = []): void {
    const stack = { ...stackOf(task), task: task.name("name"), from: this.target.time() };
    this.stacks.push(stack);
    this.frames.addStack(stack, stack.task, stack.from, present);
  }

  /** None for a task that runs on another CPU, whose registers a target does not show. */
  private framesOf(task: GuestObject): StackFrame[] {
    const { target, memory, map, kernel } = this;
    const runsOn = (cpu: GuestObject): boolean => cpu.get("task") === task.address;
    if (runsOn(stoppedCpu(memory, target))) return backtrace(target, map);
    if (onlineCpus(memory, kernel.symbol("cpu::ONLINE").start).some(runsOn)) return [];
    const slot = task.get("savedStackPointer") + 8 * kernel.types.constant("spawn", "CALLEE_SAVED_REGISTERS");
    return backtrace(target, map, { rip: memory.exactWord(slot), rsp: BigInt(slot + 8) });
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
}
