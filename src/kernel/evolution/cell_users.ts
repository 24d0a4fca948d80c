// Finds the tasks that are inside some cells. A stack's dead slots keep old return addresses, so the frames are
// walked with the unwinder's tables.
import { Vec } from "../base/vec";
import { type LoadedCell, SectionKind } from "../cells/cell_metadata";
import { cellWithCodeAt } from "../cells/cell_registry";
import { stackPointerOf, wordsBetween } from "../cells/task_words";
import { currentTask, onlineCpus } from "../cpu/cpu";
import { waitWhilePaused } from "../cpu/pause";
import { INSTRUCTION_POINTER, REGISTERS, STACK_POINTER } from "../recovery/frame_rules";
import { Unwinding } from "../recovery/unwinder";
import type { Task } from "../tasks/task";
import { TASKS } from "../tasks/task_list";

/** DWARF's numbers of the registers that `switchContext` saves, from the lowest address up. */
const SAVED_BY_A_SWITCH = constantArray<u8>([15, 14, 13, 12, 6, 3]);

/** A cell that something may still refer to. */
export class Suspect {
  references: u64 = 0;
  /** What it refers to has been counted in turn. */
  followed: boolean = false;

  constructor(readonly cell: LoadedCell) {}
}

/** Fills in the registers with which a task that is not the caller will go on. */
function readContext(task: Task, registers: Slice<u64>): void {
  let top = stackPointerOf(task);
  if (onlineCpus()[task.cpuIndex].task === task) {
    // That function has no frame, so any of its instructions is like its first.
    registers[INSTRUCTION_POINTER] = addressOf(waitWhilePaused);
    registers[STACK_POINTER] = top;
    return;
  }
  for (const register of SAVED_BY_A_SWITCH) {
    registers[register] = load<u64>(top);
    top += 8;
  }
  registers[INSTRUCTION_POINTER] = load<u64>(top);
  registers[STACK_POINTER] = top + 8;
}

export class Suspects {
  readonly all: Inline<Vec<Own<Suspect>>> = new Vec<Own<Suspect>>();
  private readonly walk: Own<Unwinding> = box(new Unwinding());

  add(cell: LoadedCell): void {
    this.all.push(box(new Suspect(cell)));
  }

  count(cell: LoadedCell): void {
    for (const suspect of this.all.items) if (suspect.cell === cell) suspect.references++;
  }

  firstInUse(): LoadedCell | null {
    for (const suspect of this.all.items) if (suspect.references !== 0) return suspect.cell;
    return null;
  }

  forgetReferences(): void {
    for (const suspect of this.all.items) suspect.references = 0;
  }

  /** @noinline */
  countOwnFrames(): void {
    captureRegisters(this.walk.next.address);
    if (!this.countFrames()) this.countAll();
  }

  /** The other tasks are paused. */
  countOthersFrames(): void {
    for (const entry of TASKS.items) {
      const task = entry.target;
      if (task === currentTask() || !this.mayBeInside(task)) continue;
      readContext(task, this.walk.next);
      if (!this.countFrames()) this.countAll();
    }
  }

  private countAll(): void {
    for (const suspect of this.all.items) suspect.references++;
  }

  /** Far quicker than a walk, and never wrongly false. */
  private mayBeInside(task: Task): boolean {
    const words = wordsBetween(stackPointerOf(task), task.stack!.end);
    for (const suspect of this.all.items) {
      const text = suspect.cell.extents[SectionKind.Text];
      for (const word of words) if (word - text.start <= text.size && text.size !== 0) return true;
    }
    return false;
  }

  /** From the registers in `walk.next` outwards. False if the tables do not cover some frame. */
  private countFrames(): boolean {
    const walk = this.walk;
    let address = walk.next[INSTRUCTION_POINTER];
    for (;;) {
      const cell = cellWithCodeAt(address);
      if (cell === null || !walk.description.find(cell, address)) return false;
      this.count(cell);
      repeatCopyWords(walk.current.address, walk.next.address, REGISTERS);
      if (!walk.rules.evaluate(walk.description, address)) return false;
      if (!walk.rules.stepOut(walk.current, walk.next)) return false;
      address = walk.next[INSTRUCTION_POINTER];
      if (address === 0) return true;
      // A return address may already belong to the next function.
      if (!walk.description.isInterruptFrame) address--;
    }
  }
}
