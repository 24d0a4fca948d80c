// A task takes and releases every kind of kernel resource between two markers, where the host may raise an
// exception. Afterwards `main` prints what is different from before.
import { erase } from "theseus-fi/kernel/base/erased";
import { print } from "theseus-fi/kernel/base/serial";
import { share, shareAgain } from "theseus-fi/kernel/base/shared";
import { Vec } from "theseus-fi/kernel/base/vec";
import { AllocatedFrames, FRAMES } from "theseus-fi/kernel/memory/frame_allocator";
import { HEAPS } from "theseus-fi/kernel/memory/heap";
import { createMapping, MappedPages, MappedPagesMut } from "theseus-fi/kernel/memory/mapped_pages";
import { bytesInUse } from "theseus-fi/kernel/memory/memory_use";
import { AllocatedPages, PAGES } from "theseus-fi/kernel/memory/page_allocator";
import { FAULT_LOG } from "theseus-fi/kernel/recovery/fault_log";
import { holdInterrupts } from "theseus-fi/kernel/sync/held_interrupts";
import { Mutex, type MutexGuard } from "theseus-fi/kernel/sync/mutex";
import { SpinLock } from "theseus-fi/kernel/sync/spin_lock";
import { sleep } from "theseus-fi/kernel/tasks/alarm";
import { spawn } from "theseus-fi/kernel/tasks/spawn";
import type { TaskRef } from "theseus-fi/kernel/tasks/task";

const MARKER_PORT = 0xe9;
const WINDOW_OPENS = 0xa1;
const WINDOW_CLOSES = 0xa2;

const SPIN_LOCK = new SpinLock();
const MUTEX = new Mutex();
const CONTENDED = new Mutex();
let waiter: Own<TaskRef> | null = null;

class Small {
  references: u64 = 0;
  mapping: Own<MappedPagesMut> | null = null;
}

/** Three fill a slab. */
class Medium {
  readonly words!: FixedArray<u64, 70>;
}

/** Too large for a slab. */
class Large {
  readonly words!: FixedArray<u64, 130>;
}

function useMappings(): void {
  using guard = MUTEX.lock();
  using readOnly = MappedPages.remap(createMapping(2 * 4096));
  using contiguous = MappedPagesMut.map(AllocatedPages.allocate(2), AllocatedFrames.allocate(2));
  using large = box(new Large());
}

/** Grows a vector, makes a slab, fills it, and frees a block of the full one. */
function useHeap(): void {
  using blocks = new Vec<Own<Medium>>();
  for (let count: u64 = 0; count < 7; count++) blocks.push(box(new Medium()));
  using guard = SPIN_LOCK.lock();
  drop(blocks.removeAt(1));
}

function useHandles(): void {
  using erased = erase(box(new Small()));
  using first = share(box(new Small()));
  using second = shareAgain(first.target);
  second.target.mapping = createMapping(4096);
}

function waitForContended(_argument: u64): u64 {
  drop(CONTENDED.lock());
  return 0;
}

/** Interrupts are off, so that every instruction in the window is this task's own. */
function victim(isRehearsal: u64): u64 {
  const guard: Own<MutexGuard> = CONTENDED.lock();
  waiter = spawn("waiter", waitForContended, 0);
  sleep(2);
  using held = holdInterrupts();
  if (isRehearsal !== 0) return 0;
  outByte(MARKER_PORT, WINDOW_OPENS);
  useMappings();
  useHeap();
  useHandles();
  drop(guard);
  outByte(MARKER_PORT, WINDOW_CLOSES);
  return 0;
}

/** The pause lets the processor leave the ended tasks' stacks. */
function runVictim(isRehearsal: boolean): void {
  spawn("victim", victim, u64(isRehearsal)).target.join();
  take(waiter)!.target.join();
  sleep(2);
}

function bitsSetIn(words: Slice<u64>): u64 {
  let count: u64 = 0;
  for (const word of words) for (let rest = word; rest !== 0; rest &= rest - 1) count++;
  return count;
}

function check(holds: boolean, complaint: string): void {
  if (!holds) print(complaint);
}

/** What an exception must leave as it was. Slabs are kept once they are made, so they are left out. */
class Books {
  readonly bytes: usize = bytesInUse();
  pages: usize = PAGES.runs.unitsInUse;
  fullSlabs: usize = 0;

  constructor() {
    check(bitsSetIn(PAGES.bits) === PAGES.runs.unitsInUse, "pages miscounted\n");
    check(bitsSetIn(FRAMES.bits) === FRAMES.runs.unitsInUse, "frames miscounted\n");
    for (const heap of HEAPS) {
      this.pages -= heap.slabCount;
      this.fullSlabs += heap.slabCount;
      for (const first of heap.available)
        for (let slab = first; slab !== null; slab = slab.next) {
          check(slab.freeCount > 0 && bitsSetIn(slab.freeBlocks) === slab.freeCount, "blocks miscounted\n");
          this.fullSlabs--;
        }
    }
  }
}

export function main(): u64 {
  // The log, the wait queues and the task tables keep their buffers.
  FAULT_LOG.reserve(1);
  runVictim(true);
  const before = new Books();
  runVictim(false);
  check(FAULT_LOG.length <= 1, "faulted again\n");
  FAULT_LOG.clear();
  const after = new Books();
  check(after.bytes <= before.bytes && after.pages <= before.pages, "leaked\n");
  check(after.bytes >= before.bytes && after.pages >= before.pages, "released twice\n");
  check(after.fullSlabs === before.fullSlabs, "slab lost\n");
  check(SPIN_LOCK.holder === 0 && MUTEX.holder === 0 && CONTENDED.holder === 0, "lock held\n");
  return 0;
}
