// Table 2. One operation is an allocation and its release. Each block holds a tag in between, which is checked.
import { Vec } from "theseus-fi/kernel/base/vec";
import { type PageKeeper, PartiallySafeKeeper, SafeKeeper, SlabHeap, UnsafeKeeper } from "./heap_designs";
import { check, startTiming, stopTiming } from "./stopwatch";

const LIVE_BLOCKS = 2000;
const ROUNDS = 20;
const SMALL_SIZE = 8;
const LARGEST_SIZE = 1000;

class Blocks<K extends PageKeeper> {
  private readonly heap: Inline<SlabHeap<K>>;
  private readonly addresses: Inline<Vec<usize>> = new Vec<usize>();
  private readonly sizes: Inline<Vec<usize>> = new Vec<usize>();
  intact: boolean = true;

  constructor(keeper: K) {
    this.heap = new SlabHeap<K>(keeper);
    for (let slot: usize = 0; slot < LIVE_BLOCKS; slot++) {
      this.addresses.push(0);
      this.sizes.push(0);
    }
  }

  fill(slot: usize, size: usize): void {
    const block = this.heap.allocate(size);
    store<u8>(block, u8(slot));
    this.addresses.items[slot] = block;
    this.sizes.items[slot] = size;
  }

  empty(slot: usize): void {
    const block = this.addresses.items[slot];
    if (load<u8>(block) !== u8(slot)) this.intact = false;
    this.heap.free(block, this.sizes.items[slot]);
  }
}

/** Many small objects are allocated, and then all released. */
function threadtest<K extends PageKeeper>(blocks: Blocks<K>): void {
  for (let round: usize = 0; round < ROUNDS; round++) {
    for (let slot: usize = 0; slot < LIVE_BLOCKS; slot++) blocks.fill(slot, SMALL_SIZE);
    for (let slot: usize = 0; slot < LIVE_BLOCKS; slot++) blocks.empty(slot);
  }
}

/** Sizes are mixed. Half of the blocks are released newest first, and then the rest oldest first. */
function shbench<K extends PageKeeper>(blocks: Blocks<K>): void {
  let random: u64 = 1;
  for (let round: usize = 0; round < ROUNDS; round++) {
    for (let slot: usize = 0; slot < LIVE_BLOCKS; slot++) {
      random = random * 6_364_136_223_846_793_005 + 1;
      blocks.fill(slot, 1 + ((random >> 33) % LARGEST_SIZE));
    }
    for (let slot: usize = LIVE_BLOCKS; slot > 0; slot -= 2) blocks.empty(slot - 1);
    for (let slot: usize = 0; slot < LIVE_BLOCKS; slot += 2) blocks.empty(slot);
  }
}

function timeDesign<K extends PageKeeper>(design: string, keeper: Own<K>): void {
  using blocks = box(new Blocks<K>(keeper));
  startTiming();
  threadtest<K>(blocks);
  stopTiming(design, "threadtest", 0, ROUNDS * LIVE_BLOCKS);
  startTiming();
  shbench<K>(blocks);
  stopTiming(design, "shbench", 0, ROUNDS * LIVE_BLOCKS);
  check(blocks.intact, "two blocks overlapped");
}

export function main(): u64 {
  timeDesign<UnsafeKeeper>("unsafe", box(new UnsafeKeeper()));
  timeDesign<PartiallySafeKeeper>("partially-safe", box(new PartiallySafeKeeper()));
  timeDesign<SafeKeeper>("safe", box(new SafeKeeper()));
  return 0;
}
