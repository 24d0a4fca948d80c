// Decoded runs of code. A block lies within one page and keeps a copy of its bytes, so that several
// versions of the code at one address can be kept, and each comes back into use when memory matches it again.
import { DecodeStatus } from "../../core-contract/encoding";
import { sameBytes } from "../cpu/bits";
import { decode } from "../cpu/decode";
import { Instruction, INSTRUCTION_SIZE } from "../cpu/instruction";
import {
  BLOCK_ARENA,
  BLOCK_ARENA_END,
  BLOCK_BUCKETS,
  BLOCK_TABLE,
  PAGE_MASK,
  PAGE_SIZE,
  RAM,
} from "../layout";
import { coverCode, resetStamps, stampsRunOut, UNSTAMPED } from "../memory/stamps";
import { cpu, session } from "../state";
import { breakpointFrom } from "./breakpoints";
import { chooseHandler, endsBlock } from "./handlers";

/** Less than INSTRUCTION_SIZE, so that a count fits below an instruction's address in a translation's exit. */
const MAX_BLOCK_INSTRUCTIONS: u32 = 48;
const MAX_BUCKET_LENGTH: u32 = 8;
const HEADER_SIZE: usize = 64;
/** More than one look-up and one translation can take from the arena. */
const ARENA_RESERVE: usize = 1 << 20;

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
}

let arenaTop: usize = BLOCK_ARENA;

export function allocate(size: usize): usize {
  const start = arenaTop;
  arenaTop += (size + 63) & ~63;
  return start;
}

export function discardBlocks(): void {
  if (arenaTop != BLOCK_ARENA) memory.fill(BLOCK_TABLE, 0, BLOCK_BUCKETS * 4);
  arenaTop = BLOCK_ARENA;
  resetStamps();
  // An empty bucket reads as a block at address 0 of linear memory, which must never pass for a valid one.
  changetype<Block>(0).stamp = UNSTAMPED;
}

export function blocksRunOut(): bool {
  return arenaTop > BLOCK_ARENA_END - ARENA_RESERVE || stampsRunOut();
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
  const block = changetype<Block>(arenaTop);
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
  allocate(block.bytes + length - arenaTop);
  memory.copy(block.bytes, RAM + page + offset, length);
  coverCode(page + offset, length);
  moveToFront(block, null);
  return block;
}
