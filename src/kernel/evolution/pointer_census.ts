// Counts the quadwords that may point into some cells, in all writable memory that has an owner. The language has no
// counted references to code, so this is conservative: a number that looks like a pointer keeps its cell.
import { startsWith } from "../base/text";
import { type LoadedCell, SectionKind } from "../cells/cell_metadata";
import { kernelNamespace } from "../cells/cell_registry";
import { stackPointerOf, wordsBetween } from "../cells/task_words";
import { currentTask } from "../cpu/cpu";
import { PAGE_SIZE } from "../memory/frame_allocator";
import { HEAPS } from "../memory/heap";
import { createMapping, type MappedPagesMut } from "../memory/mapped_pages";
import { PAGES, PAGES_END, PAGES_START } from "../memory/page_allocator";
import { entryOf, PRESENT, UNCACHED, WRITABLE } from "../memory/page_table";
import type { Slab } from "../memory/slab";
import { noteProgress } from "../base/progress";
import { TASKS } from "../tasks/task_list";
import type { Suspects } from "./cell_users";

const PAGE_COUNT = (PAGES_END - PAGES_START) / PAGE_SIZE;
const SMALLEST_BLOCK = 16;
const ONE_LESS = 0xffff_ffff_ffff_ffff;

// What is known of a page.
const UNSEEN: u8 = 0;
const OF_A_SUSPECT: u8 = 1;
const SEEN: u8 = 2;

/** Where a section holds one function, only its start can be called. Return addresses are the frame walk's job. */
function canBeCalled(cell: LoadedCell, address: usize): boolean {
  for (const section of cell.sections.items)
    if (address - section.address < section.size)
      return address === section.address || !startsWith(section.name, ".text.");
  return false;
}

export class Census {
  /** A byte for each page. It holds no address, since it lies in the memory that is searched. */
  private readonly pages: Own<MappedPagesMut> = createMapping(PAGE_COUNT);

  constructor(private readonly suspects: Suspects) {
    repeatFillWords(this.pages.start, UNSEEN, PAGE_COUNT / 8);
    this.mark(this.pages.start, this.pages.end, SEEN);
    for (const suspect of suspects.all.items)
      for (const extent of suspect.cell.extents)
        this.mark(extent.start, extent.start + extent.size, OF_A_SUSPECT);
  }

  /** The other tasks are paused. The caller's own stack counts from `ownStack` up. The suspects' data does not. */
  countEverywhere(ownStack: usize): void {
    for (const entry of TASKS.items) {
      const task = entry.target;
      const stack = task.stack!;
      this.countIn(task === currentTask() ? ownStack : stackPointerOf(task), stack.end);
      this.mark(stack.start, stack.end, SEEN);
    }
    for (const heap of HEAPS)
      for (let size: usize = 0; size < heap.available.length; size++)
        for (let slab = heap.available[size]; slab !== null; slab = slab.next)
          this.countInLiveBlocks(slab, SMALLEST_BLOCK << size);
    this.countInUnseenPages();
    this.countInInterruptTable();
    for (const suspect of this.suspects.all.items) this.discountMetadata(suspect.cell);
  }

  countIn(start: usize, end: usize): void {
    this.scan(start, end, 1);
  }

  private mark(start: usize, end: usize, state: u8): void {
    for (let page = start; page < end; page += PAGE_SIZE)
      store<u8>(this.pages.start + (page - PAGES_START) / PAGE_SIZE, state);
  }

  private countInLiveBlocks(slab: Slab, blockBytes: usize): void {
    const page = addressOf(slab) & ~(PAGE_SIZE - 1);
    for (let block: usize = 0; page + (block + 1) * blockBytes <= addressOf(slab); block++)
      if (((slab.freeBlocks[block >> 6] >> (block & 63)) & 1) === 0)
        this.countIn(page + block * blockBytes, page + (block + 1) * blockBytes);
    this.mark(page, page + PAGE_SIZE, SEEN);
  }

  /** Full slabs, cells' data, and every other mapping but a device's. */
  private countInUnseenPages(): void {
    for (let word: usize = 0; word < PAGES.bits.length; word++)
      for (let used = PAGES.bits[word]; used !== 0; used &= used - 1) {
        const index = word * 64 + lowestSetBit(used);
        const page = PAGES_START + index * PAGE_SIZE;
        const isPlainMemory = (entryOf(page) & (PRESENT | WRITABLE | UNCACHED)) === (PRESENT | WRITABLE);
        if (isPlainMemory && load<u8>(this.pages.start + index) === UNSEEN)
          this.countIn(page, page + PAGE_SIZE);
        noteProgress();
      }
  }

  /** A gate keeps its handler's address in pieces. */
  private countInInterruptTable(): void {
    const table = kernelNamespace().findSymbol("descriptor_tables::IDT")!;
    for (const gate of wordsBetween(table.address, table.address + table.size))
      this.note((gate & 0xffff) | ((gate >> 48) << 16), 1);
  }

  /** A cell's own metadata is full of its addresses, and goes with it. */
  private discountMetadata(cell: LoadedCell): void {
    this.discount(cell);
    for (const section of cell.sections.items) this.discount(section);
    for (const symbol of cell.symbols.items) this.discount(symbol);
    for (const dependency of cell.dependencies.items) this.discount(dependency);
  }

  private discount<T extends object>(object: T): void {
    this.scan(addressOf(object), addressOf(object) + sizeOf<Inline<T>>(), ONE_LESS);
  }

  private scan(start: usize, end: usize, amount: u64): void {
    const pages = this.pages.start;
    for (let place = start; place < end; place += 8) {
      const offset = load<u64>(place) - PAGES_START;
      if (offset < PAGES_END - PAGES_START && load<u8>(pages + offset / PAGE_SIZE) === OF_A_SUSPECT)
        this.note(PAGES_START + offset, amount);
    }
  }

  /** @noinline */
  private note(address: usize, amount: u64): void {
    for (const suspect of this.suspects.all.items) {
      const cell = suspect.cell;
      if (!cell.contains(address)) continue;
      if (!cell.extents[SectionKind.Text].contains(address) || canBeCalled(cell, address))
        suspect.references += amount;
      return;
    }
  }
}
