import { MEMORY_MIB } from "../image/boot.js";
import type { CellCopies } from "./cell-copies.js";
import { PAGE_SIZE, VEC } from "../memory/collections.js";

const SMALLEST_BLOCK = 16;

function blockSize(bytes: number): number {
  return bytes === 0 ? 0 : Math.max(SMALLEST_BLOCK, 2 ** Math.ceil(Math.log2(bytes)));
}

/** What a recovery rightly leaves behind: its entries in the fault log, and room in the lists that grew. */
function bookkeepingBytes(cells: CellCopies): number {
  const [log, tasks] = ["fault_log::FAULT_LOG", "task_list::TASKS"].map((symbol) =>
    cells.memory.object(VEC, cells.addressOf(symbol)),
  );
  const entryBytes = blockSize(cells.memory.types.layout("fault_log::FaultEntry").size);
  return (
    log.get("length") * entryBytes + blockSize(log.get("capacity") * 8) + blockSize(tasks.get("capacity") * 8)
  );
}

/** The bytes of all frames and heap blocks that have an owner, apart from recovery's bookkeeping. */
export function heldBytes(cells: CellCopies): number | null {
  const { memory } = cells;
  const frames = memory
    .object("frame_allocator::FrameTable", cells.addressOf("frame_allocator::FRAMES"))
    .inside("runs", "bitmap::RunAllocator");
  let bytes = frames.get("unitsInUse") * PAGE_SIZE;
  const stride = memory.types.layout("heap::Heap").size;
  for (let index = 0; index < memory.types.constant("heap", "HEAP_COUNT"); index++) {
    const heap = memory.object("heap::Heap", cells.addressOf("heap::HEAPS") + index * stride);
    bytes += heap.get("bytesInUse") - heap.get("slabCount") * PAGE_SIZE;
  }
  const held = bytes - bookkeepingBytes(cells);
  // The counters are the guest's, and a fault may have struck them.
  return Math.abs(held) <= MEMORY_MIB * 2 ** 20 ? held : null;
}
