// Decoded runs of code. A block lies within one page and keeps a copy of its bytes, so that several
// versions of the code at one address can be kept, and each comes back into use when memory matches it again.
// Blocks are decoded into the nursery, which is emptied when it is full. Those that a translation holds are kept.
import { DecodeStatus } from "../../core-contract/encoding";
import { sameBytes } from "../cpu/bits";
import { decode } from "../cpu/decode";
import { Instruction, INSTRUCTION_SIZE } from "../cpu/instruction";
import { BLOCK_BUCKETS, BLOCK_TABLE, KEPT_BLOCKS, NURSERY, PAGE_MASK, PAGE_SIZE, RAM } from "../layout";
import { coverCode, resetStamps, stampsRunOut, UNSTAMPED } from "../memory/stamps";
import { cpu, session } from "../state";
import { breakpointFrom } from "./breakpoints";
import { chooseHandler, endsBlock } from "./handlers";

/** Less than INSTRUCTION_SIZE, so that a count fits below an instruction's address in a translation's exit. */
const MAX_BLOCK_INSTRUCTIONS: u32 = 48;
const MAX_BUCKET_LENGTH: u32 = 8;
const HEADER_SIZE: usize = 64;
/** More than one look-up and one translation can take from either arena. */
const ARENA_RESERVE: usize = 1 << 20;
const SMALLEST_NURSERY: usize = 10 << 20;

/** Followed by its instructions, and then by their bytes. */
@unmanaged
export class Block {
  address: u64;
  stamp: u32;
  /** The table slot of the translation that starts here, if it matches memory under `stamp`; else 0. */
  entry: u32;
  count: u32;
  /** How often it has been interpreted, and the count at which a translation is made to start here. */
  runs: u32;
  hotAt: u32;
  length: u32;
  nextInBucket: Block | null;
  /** The address of the first of the translations that start here. */
  translations: usize;
  /** How many instructions a translation from here was last found to hold; 0 before that. */
  regionSize: u32;
  /** Set when a breakpoint cut the block short. It is of use only while that breakpoint lasts. */
  endsAtBreakpoint: bool;
  isBeingTranslated: bool;
  codeMode: u8;

  /** @inline */
  instruction(index: u32): Instruction {
    return changetype<Instruction>(changetype<usize>(this) + HEADER_SIZE + index * INSTRUCTION_SIZE);
  }

  get last(): Instruction {
    return this.instruction(this.count - 1);
  }

  get bytes(): usize {
    return changetype<usize>(this.instruction(this.count));
  }

  get size(): usize {
    return this.bytes + this.length - changetype<usize>(this);
  }

  get isKept(): bool {
    return changetype<usize>(this) >= KEPT_BLOCKS;
  }
}

let nurseryTop: usize = NURSERY;
let keptTop: usize = KEPT_BLOCKS;

function padded(size: usize): usize {
  return (size + 63) & ~63;
}

export function allocateKept(size: usize): usize {
  const start = keptTop;
  keptTop += padded(size);
  return start;
}

export function discardBlocks(): void {
  if (nurseryTop != NURSERY || keptTop != KEPT_BLOCKS) memory.fill(BLOCK_TABLE, 0, BLOCK_BUCKETS * 4);
  nurseryTop = NURSERY;
  keptTop = KEPT_BLOCKS;
  resetStamps();
}

/** A long campaign fills any nursery with corrupted code, so a small guest gets only a part of it. */
export function nurseryRunsOut(): bool {
  const share = max(SMALLEST_NURSERY, usize(session.ramSize >> 2));
  return nurseryTop > min(NURSERY + share, KEPT_BLOCKS - ARENA_RESERVE);
}

export function keptBlocksRunOut(): bool {
  return keptTop > RAM - ARENA_RESERVE || stampsRunOut();
}

export function emptyNursery(): void {
  for (let bucket = BLOCK_TABLE; bucket < BLOCK_TABLE + BLOCK_BUCKETS * 4; bucket += 4) {
    let link = bucket;
    for (let place = load<u32>(link); place != 0; place = load<u32>(place, offsetof<Block>("nextInBucket"))) {
      if (!changetype<Block>(place).isKept) continue;
      store<u32>(link, place);
      link = place + offsetof<Block>("nextInBucket");
    }
    store<u32>(link, 0);
  }
  nurseryTop = NURSERY;
}

/** @inline */
function bucketOf(address: u64): usize {
  return ((u32(address) ^ (u32(address) >> 13)) & (BLOCK_BUCKETS - 1)) * 4;
}

/** The block that was used last of those in this address's bucket. @inline */
export function likelyBlock(address: u64): Block {
  return changetype<Block>(load<u32>(bucketOf(address), BLOCK_TABLE));
}

/** Whether the block is what decoding the page at `page` would give now. If so, writes to it are noticed. */
export function matchesMemory(block: Block, page: u32): bool {
  if (block.codeMode != session.codeMode) return false;
  const physical = page | u32(block.address & PAGE_MASK);
  const breakpoint = breakpointFrom(block.address) - block.address;
  if (block.endsAtBreakpoint ? breakpoint != block.length : breakpoint < block.length) return false;
  if (!sameBytes(block.bytes, RAM + physical, block.length)) return false;
  coverCode(physical, block.length);
  return true;
}

function moveToFront(block: Block, previous: Block | null): void {
  if (previous != null) previous.nextInBucket = block.nextInBucket;
  block.nextInBucket = likelyBlock(block.address);
  store<u32>(bucketOf(block.address), changetype<u32>(block), BLOCK_TABLE);
}

/** The block in a place where it stays. It must be the first of its bucket, as one that has just been found is. */
export function keep(block: Block): Block {
  if (block.isKept) return block;
  const place = allocateKept(block.size);
  memory.copy(place, changetype<usize>(block), block.size);
  store<u32>(bucketOf(block.address), place, BLOCK_TABLE);
  return changetype<Block>(place);
}

/** A block that has been decoded before and matches the page, which has `stamp`. */
export function knownBlock(address: u64, page: u32, stamp: u32): Block | null {
  let previous: Block | null = null;
  let block = changetype<Block | null>(likelyBlock(address));
  for (let depth: u32 = 1; block != null; depth++) {
    if (block.address == address && (block.stamp == stamp || matchesMemory(block, page))) {
      if (previous != null) moveToFront(block, previous);
      return block;
    }
    if (depth == MAX_BUCKET_LENGTH) block.nextInBucket = null;
    previous = block;
    block = block.nextInBucket;
  }
  return null;
}

/** Null when the first instruction is invalid or reaches into the next page. */
export function decodeBlock(address: u64, page: u32): Block | null {
  const block = changetype<Block>(nurseryTop);
  const offset = u32(address & PAGE_MASK);
  const toBreakpoint = breakpointFrom(address) - address;
  let count: u32 = 0;
  let length: u32 = 0;
  let ended = false;
  while (!ended && length < toBreakpoint) {
    const insn = block.instruction(count);
    const at = offset + length;
    if (decode(insn, RAM + page + at, PAGE_SIZE - at, address + length, cpu.codeSize) != DecodeStatus.Valid)
      break;
    // A breakpoint inside an instruction is never reached from here, but no block may span it.
    if (length + insn.length > toBreakpoint) break;
    chooseHandler(insn);
    length += insn.length;
    ended = ++count == MAX_BLOCK_INSTRUCTIONS || endsBlock(insn);
  }
  if (count == 0) return null;

  block.address = address;
  block.stamp = UNSTAMPED;
  block.count = count;
  block.codeMode = u8(session.codeMode);
  block.length = length;
  block.entry = block.runs = block.translations = block.regionSize = 0;
  block.hotAt = session.hotThreshold;
  block.isBeingTranslated = false;
  block.endsAtBreakpoint = !ended && length == toBreakpoint;
  nurseryTop += padded(block.size);
  memory.copy(block.bytes, RAM + page + offset, length);
  coverCode(page + offset, length);
  moveToFront(block, null);
  return block;
}
