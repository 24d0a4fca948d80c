// Physical memory. Each frame has one owner at a time, which is half of invariant M.1.
import { panic } from "../base/panic";
import { giveRunBack, RunAllocator, takeRun } from "./bitmap";
import { PAGE_SIZE } from "./page_table";

export { PAGE_SIZE };

/** 31 of the machine's 32 MiB, at 64 frames a word. Firmware keeps tables in the rest. */
const FRAME_WORDS = 124;
export const MEMORY_END = FRAME_WORDS * 64 * PAGE_SIZE;
const MAX_DEVICES = 4;

class FrameTable {
  readonly runs: Inline<RunAllocator> = new RunAllocator(0);
  readonly bits: FixedArray<u64, typeof FRAME_WORDS> = fixedArray<u64, typeof FRAME_WORDS>();
  /** The first frame of each claimed device, or zero. */
  readonly devices: FixedArray<usize, typeof MAX_DEVICES> = fixedArray<usize, typeof MAX_DEVICES>();
}

export const FRAMES = new FrameTable();

/**
 * Consecutive frames that nothing else owns or maps.
 * @value
 */
export class AllocatedFrames {
  private constructor(
    readonly start: usize,
    readonly count: usize,
  ) {}

  static allocate(count: usize): Own<AllocatedFrames> {
    const frames: Own<AllocatedFrames> = new AllocatedFrames(takeRun(FRAMES.runs, FRAMES.bits, count), count);
    if (frames.start === 0) panic("out of frames");
    return frames;
  }

  /**
   * Takes back frames that a mapping consumed. Unchecked.
   * @inline
   */
  static assumeLeaked(start: usize, count: usize): Own<AllocatedFrames> {
    return new AllocatedFrames(start, count);
  }

  /** A device's registers. They can be claimed once until they are dropped. */
  static claimDevice(start: usize, count: usize): Own<AllocatedFrames> {
    if (start < MEMORY_END) panic("a device's frames lie in memory");
    for (const claimed of FRAMES.devices)
      if (claimed === start) panic("a device's frames are claimed already");
    for (let slot: usize = 0; slot < MAX_DEVICES; slot++)
      if (atomicCompareSwap(FRAMES.devices[slot], 0, start) === 0) return new AllocatedFrames(start, count);
    panic("too many devices");
  }

  [Symbol.dispose](): void {
    if (this.start < MEMORY_END) giveRunBack(FRAMES.runs, FRAMES.bits, this.start, this.count);
    else
      for (let slot: usize = 0; slot < MAX_DEVICES; slot++)
        atomicCompareSwap(FRAMES.devices[slot], this.start, 0);
  }
}

/** Before any other allocation. */
export function reserveFramesBelow(end: usize): void {
  takeRun(FRAMES.runs, FRAMES.bits, end / PAGE_SIZE);
}
