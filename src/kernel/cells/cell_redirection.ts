// Stage iii of a swap: whatever referred to the old cells is made to refer to the new ones. Interrupts are off,
// and nothing here allocates, so the heap and the scheduler can be swapped like any other cell.
import { copyBytes } from "../base/memory_routines";
import { allowWrites } from "../memory/page_table";
import { TASKS } from "../tasks/task_list";
import {
  type CellSymbol,
  type Dependency,
  type LoadedCell,
  SECTION_KINDS,
  SectionKind,
} from "./cell_metadata";
import { relocate, widthOf } from "./relocation";
import { visitTaskWords } from "./task_words";

/** True if the old symbol's bytes mean the same at the new one's address. */
function keepsItsData(symbol: CellSymbol, successor: CellSymbol): boolean {
  const bothData = symbol.section.kind === SectionKind.Data && successor.section.kind === SectionKind.Data;
  return bothData && symbol.size === successor.size && symbol.name === successor.name;
}

/** An old cell on its way out. */
export class Replacement {
  /** A new cell from the same object file. Every address of the old cell has its counterpart there. */
  twin: LoadedCell | null = null;

  constructor(readonly old: LoadedCell) {}

  /** Pointers in the data are copied as they are, so those into the old cell go on pointing there. */
  copyData(): void {
    const twin = this.twin;
    if (twin !== null) {
      const from = this.old.extents[SectionKind.Data];
      const to = twin.extents[SectionKind.Data].start;
      copyBytes(to, from.start, from.size);
      return;
    }
    for (const symbol of this.old.symbols.items) {
      const successor = symbol.successor;
      if (successor === null || !keepsItsData(symbol, successor)) continue;
      copyBytes(successor.address, symbol.address, symbol.size);
    }
  }

  /**
   * For a symbol that no other cell uses. Its namesake in another version may take other arguments, so a task that
   * is about to enter it stays with the old one. A task's entry function has a fixed type, and does move.
   */
  keepPrivate(symbol: CellSymbol): void {
    if (this.twin !== null || symbol.section.kind !== SectionKind.Text) return;
    for (const task of TASKS.items) if (addressOf(task.target.entry) === symbol.address) return;
    symbol.successor = null;
  }

  shiftTaskPointers(): void {
    visitTaskWords<Replacement>(this);
  }

  /**
   * A quadword that looks like a pointer into the old cell is taken for one, as in Theseus. This frame holds such
   * addresses itself, so it must lie below the part of the stack that is visited.
   * @noinline
   */
  visit(words: Slice<usize>): void {
    let low: usize = u64(-1);
    let high: usize = 0;
    for (const extent of this.old.extents) {
      if (extent.size > 0 && extent.start < low) low = extent.start;
      if (extent.start + extent.size > high) high = extent.start + extent.size;
    }
    for (let index: usize = 0; index < words.length; index++) {
      const word = words[index];
      if (word < low || word >= high) continue;
      for (let kind: usize = 0; kind < SECTION_KINDS; kind++)
        if (this.old.extents[kind].contains(word)) words[index] = this.shifted(word, kind);
    }
  }

  /** A return address into a function that has changed stays as it is, and keeps the old cell in memory. */
  private shifted(address: usize, kind: usize): usize {
    const twin = this.twin;
    if (twin !== null) return twin.extents[kind].start + (address - this.old.extents[kind].start);
    for (const symbol of this.old.symbols.items) {
      const successor = symbol.successor;
      const offset = address - symbol.address;
      if (successor === null || offset >= symbol.size) continue;
      if (kind === SectionKind.Text ? offset === 0 : keepsItsData(symbol, successor))
        return successor.address + offset;
    }
    return address;
  }
}

export function relink(dependency: Dependency, target: CellSymbol): void {
  const place = dependency.place;
  const last = place + widthOf(dependency.type) - 1;
  using firstPage = allowWrites(place);
  using lastPage = allowWrites(last);
  relocate(place, dependency.type, target.address + dependency.addend);
  dependency.pointAt(target);
}
