// Names a stack overflow in a run without faults. The guard page alone would miss a frame that is larger than it: such
// a frame lies in another's memory, and the run may even complete.
import type { Target, Watcher } from "../../../injector/target.js";
import { formatCount } from "../../../support/count.js";
import { InputError } from "../../../support/errors.js";
import { GuestMemory } from "../../compiled/guest-memory.js";
import { holds, PAGE_SIZE, type Range } from "../memory/collections.js";
import type { Kernel } from "../memory/kernel.js";
import { stackOf, stoppedCpu, TASK } from "../memory/tasks.js";
import type { AdoptedCell } from "./adopt.js";

export class StackWatch implements Watcher {
  readonly done = false;
  private readonly memory: GuestMemory;
  private readonly onException: bigint;
  /** The instructions that may leap; and those that follow them, with their routines. */
  private readonly before = new Set<bigint>();
  private readonly after = new Map<bigint, string>();
  /** A cell may switch to a stack of its own making, which is none of our business. */
  private wasOnStack = false;

  constructor(
    private readonly target: Target,
    private readonly kernel: Kernel,
    private readonly workload: string,
    cell: AdoptedCell,
  ) {
    this.memory = new GuestMemory(target, kernel.types);
    this.onException = BigInt(kernel.symbol("exceptions::handleException").start);
    const sections = kernel.cells.find(({ name }) => name === cell.name)?.sections ?? [];
    for (const { routine, section, offset, length } of cell.stackLeaps) {
      const address = BigInt(sections[section].start + offset);
      this.before.add(address);
      this.after.set(address + BigInt(length), routine);
    }
    for (const address of [this.onException, ...this.before, ...this.after.keys()])
      target.setBreakpoint(address);
  }

  onBreakpoint(address: bigint): void {
    const stack = stackOf(stoppedCpu(this.memory, this.target).follow("task", TASK));
    if (address === this.onException) return this.checkException(stack);
    const pointer = Number(BigInt.asIntN(64, this.target.register("rsp")));
    const routine = this.after.get(address);
    if (routine !== undefined && this.wasOnStack && pointer < stack.start)
      this.refuse(`${routine}, which needs ${formatCount(stack.start + stack.size - pointer)} bytes`, stack);
    this.wasOnStack = this.before.has(address) && holds(stack, pointer);
  }

  private checkException(stack: Range): void {
    const frame = this.memory.object(
      "descriptor_tables::InterruptFrame",
      Number(this.target.register("rdi")),
    );
    const guard = { start: stack.start - PAGE_SIZE, size: PAGE_SIZE };
    if (!holds(guard, Number(this.target.register("cr2"))) || frame.get("rsp") >= stack.start + PAGE_SIZE)
      return;
    this.refuse(this.kernel.sectionAt(frame.get("rip"))?.symbol || "the cell", stack);
  }

  private refuse(place: string, { size }: Range): never {
    throw new InputError(
      `The workload ${this.workload} fails without any fault: a stack overflow in ${place}. A task's stack has ` +
        `${formatCount(size)} bytes. Make large arrays static or get them from malloc (a Vec in Rust), and recurse less deeply.`,
    );
  }
}
