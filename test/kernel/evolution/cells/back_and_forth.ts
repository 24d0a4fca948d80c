// Swaps the scheduler to and fro while another task spawns children, and shows the memory in use at two rests.
import { numberOption } from "theseus-fi/kernel/base/options";
import { kernelNamespace, registry } from "theseus-fi/kernel/cells/cell_registry";
import { FRAMES } from "theseus-fi/kernel/memory/frame_allocator";
import { HEAPS } from "theseus-fi/kernel/memory/heap";
import { PAGES } from "theseus-fi/kernel/memory/page_allocator";
import { reloadCell } from "theseus-fi/kernel/recovery/fault_recovery";
import { sleep } from "theseus-fi/kernel/tasks/alarm";
import { spawn } from "theseus-fi/kernel/tasks/spawn";
import { freeRetiredCells } from "../../../../src/kernel/evolution/cell_reclaim";
import type { Update } from "../../../../src/kernel/evolution/update_file";
import { show } from "../../cells/findings";
import { apply, updateNamed } from "./updates";

const SWAPS_BETWEEN_SEARCHES = 10;

let forth: Update | null = null;
let back: Update | null = null;
let swapping: boolean = false;
let swaps: u64 = 0;
let children: u64 = 0;

function raiseChildren(_argument: u64): u64 {
  while (swapping) {
    using child = spawn("child", (argument: u64): u64 => argument + 1, children);
    child.target.join();
    children = child.target.exitValue;
  }
  return 0;
}

function swapOften(count: u64): u64 {
  for (let index: u64 = 1; index <= count; index++) {
    if (apply(index % 2 === 1 ? forth! : back!)) swaps++;
    if (index % SWAPS_BETWEEN_SEARCHES === 0) freeRetiredCells();
  }
  swapping = false;
  return 0;
}

function swapUnderLoad(count: u64): void {
  swapping = true;
  {
    using load = spawn("load", raiseChildren, 0);
    using swapper = spawn("swapper", swapOften, count);
    swapper.target.join();
    load.target.join();
  }
  sleep(1);
  freeRetiredCells();
}

/** The heap keeps its slabs, so they are counted apart from the other frames. */
function showMemory(frames: string, pages: string, heapBytes: string, retired: string): void {
  let slabs: usize = 0;
  let bytes: usize = 0;
  for (const heap of HEAPS) {
    slabs += heap.slabCount;
    bytes += heap.bytesInUse;
  }
  show(frames, FRAMES.runs.unitsInUse - slabs);
  show(pages, PAGES.runs.unitsInUse - slabs);
  show(heapBytes, bytes);
  show(retired, registry().retired.length);
}

export function main(): u64 {
  forth = updateNamed("forth");
  back = updateNamed("back");
  // The list keeps its buffer, whose size depends on how many cells a search has to leave for the next.
  registry().retired.reserve(128);
  swapUnderLoad(2 * SWAPS_BETWEEN_SEARCHES);
  showMemory("frames before", "pages before", "heap before", "retired before");
  swaps = 0;
  swapUnderLoad(numberOption("swaps", 0));
  showMemory("frames after", "pages after", "heap after", "retired after");
  show("swaps", swaps);
  show("children", children);

  apply(forth);
  show("reloaded", u64(reloadCell("spawn") && reloadCell("task_exit") && reloadCell("runqueue_priority")));
  using child = spawn("child", (argument: u64): u64 => argument, 7);
  child.target.join();
  show("child after the reloads", child.target.exitValue);
  show("round robin is loaded", u64(kernelNamespace().findOwnCell("runqueue_round_robin") !== null));
  return 0;
}
