// Runs a slice of 64-bit or flat 32-bit code, block by block. `board.time` is brought up to date only where something may read it.
import { maskOf } from "../cpu/bits";
import { Instruction, INSTRUCTION_SIZE } from "../cpu/instruction";
import { deliverRaised } from "../cpu/interrupts";
import { step, translateFetch } from "../cpu/step";
import { repeatAtOnce } from "../cpu/strings";
import { FETCH_TLB, PAGE_MASK } from "../layout";
import { walk } from "../memory/paging";
import { stampFor } from "../memory/stamps";
import { fillTlb, ownTlb, tlbEntry } from "../memory/tlb";
import { baseSlot, board, cpu, register, Segment, session } from "../state";
import { LEFT_IN_HELPER } from "../translator/context";
import { PagePart, revalidate } from "../translator/records";
import { codeRunsOut, makeRoomForCode } from "../translator/slots";
import { chooseTranslation, translateFrom } from "../translator/translations";
import { Block, decodeBlock, knownBlock, likelyBlock } from "./blocks";
import { hasBreakpoint, stopsAtBreakpoint } from "./breakpoints";
import { executeDeclined, interpret } from "./interpreter";

const COUNT_MASK: u32 = INSTRUCTION_SIZE - 1;
/** Each takes room on the host's stack. Past this many, a translation ends with a call that it cannot finish. */
const MAX_WAITING_CALLS: u32 = 16;

let waitingCalls: u32 = 0;

function blockInRam(address: u64): Block | null {
  const page = u32(walk.physical & ~PAGE_MASK);
  const stamp = stampFor(page, address);
  // A waiting translation learns of changes to its pages only while they are in the TLB.
  const entry = tlbEntry(ownTlb(FETCH_TLB), address);
  if (waitingCalls != 0 && entry.value != 0 && entry.value != stamp) session.attention = true;
  fillTlb(ownTlb(FETCH_TLB), address, stamp);
  let block = knownBlock(address, page, stamp);
  if (block == null) block = decodeBlock(address, page);
  if (block != null && block.stamp != stamp) {
    block.stamp = stamp;
    chooseTranslation(block);
  }
  return block;
}

/** The block at `cpu.rip`. Where there can be none, it runs one instruction or stops, and returns null. */
function blockOrStep(): Block | null {
  const address = cpu.rip;
  if (hasBreakpoint(address) || address > maskOf(cpu.codeSize)) {
    if (stopsAtBreakpoint()) return null;
    // A repeated instruction stops here before each iteration.
    session.sliceEnd = board.time + 1;
    step();
    return null;
  }
  if (codeRunsOut()) makeRoomForCode();
  if (!translateFetch(address)) {
    deliverRaised();
    board.time++;
    return null;
  }
  const block = walk.physical < session.ramSize ? blockInRam(address) : null;
  if (block == null) step();
  return block;
}

/** @inline */
function timeLeft(): u32 {
  return u32(session.sliceEnd - board.time);
}

/**
 * Executes an instruction for a translation, whose budget has been charged up to the end of the block. Returns
 * the budget on the same terms, or -1 if the translation must leave or could run out of it.
 */
export function executeInPlace(instructionAndCount: u32, budget: u32, longestPathAfter: u32): i32 {
  const insn = changetype<Instruction>(instructionAndCount & ~COUNT_MASK);
  const iterations = repeatAtOnce(insn, i32(budget - longestPathAfter) - 1);
  if (iterations >= 0) return budget - iterations;
  const remaining = instructionAndCount & COUNT_MASK;
  board.time = session.sliceEnd - budget - remaining;
  executeDeclined(insn);
  const left = i32(timeLeft() - (remaining - 1));
  return session.attention || cpu.rip != insn.next || left <= i32(longestPathAfter) ? -1 : left;
}

/** Interprets up to `count` instructions of a block. Returns the budget, or -1 if something needs attention. */
function interpretWithin<Word>(insn: Instruction, count: u32, budget: u32, countsMisses: bool): i32 {
  count = min(count, budget);
  const end = changetype<Instruction>(changetype<usize>(insn) + count * INSTRUCTION_SIZE);
  budget -= count;
  while ((insn = interpret<Word>(insn, end)) != end) {
    board.time =
      session.sliceEnd - budget - (changetype<u32>(end) - changetype<u32>(insn)) / INSTRUCTION_SIZE;
    if (countsMisses) insn.misses++;
    executeDeclined(insn);
    if (session.attention) return -1;
    insn = insn.following;
    if (insn == end) return timeLeft();
  }
  return budget;
}

/** Does what a translation's result asks for. Returns the budget, or -1 if something needs attention. @inline */
function followResult<Word>(result: u64): i32 {
  const exit = u32(result >> 32);
  if (exit == 0) return i32(result);
  if (exit == LEFT_IN_HELPER) return session.attention ? -1 : timeLeft();
  const count = exit & COUNT_MASK;
  if (count != 0)
    return interpretWithin<Word>(changetype<Instruction>(exit - count), count, u32(result) + count, false);
  revalidate(changetype<PagePart>(exit));
  return i32(result);
}

/**
 * Goes on from a translation's result, until the slice ends, something needs attention, or the call that a
 * translation waits for returns. Returns the budget in the last case, and else -1.
 */
function dispatch<Word>(result: u64, returnAddress: u64): i32 {
  let budget = followResult<Word>(result);
  while (budget > 0) {
    const address = cpu.rip;
    if (address == returnAddress && waitingCalls != 0) return budget;
    let block = likelyBlock(address);
    if (
      changetype<usize>(block) == 0 ||
      block.address != address ||
      block.stamp != tlbEntry(ownTlb(FETCH_TLB), address).value
    ) {
      board.time = session.sliceEnd - budget;
      const found = blockOrStep();
      if (session.attention) return -1;
      budget = timeLeft();
      if (found == null) continue;
      block = found;
    }

    if (block.entry != 0) {
      budget = followResult<Word>(call_indirect<u64>(block.entry, budget));
    } else if (++block.runs < block.hotAt || session.hotThreshold == 0) {
      budget = interpretWithin<Word>(block.instruction(0), block.count, budget, true);
    } else if (codeRunsOut()) {
      board.time = session.sliceEnd - budget;
      makeRoomForCode();
      return -1;
    } else {
      translateFrom(block);
    }
  }
  if (budget == 0) board.time = session.sliceEnd;
  return -1;
}

/**
 * Runs the rest of a call for a translation, which waits on the host's stack and can go on at `returnAddress`.
 * Takes and returns a translation's result.
 */
export function finishCall(result: u64, returnAddress: u64): u64 {
  if (waitingCalls == MAX_WAITING_CALLS) return result;
  const codeMode = session.codeMode;
  waitingCalls++;
  const budget =
    cpu.codeSize == 8 ? dispatch<u64>(result, returnAddress) : dispatch<u32>(result, returnAddress);
  waitingCalls--;
  if (budget > 0 && session.codeMode == codeMode) return budget;
  if (budget > 0) board.time = session.sliceEnd - budget;
  session.attention = true;
  return u64(LEFT_IN_HELPER) << 32;
}

/** 32-bit code needs a 32-bit stack, and a base of zero in all segments but FS and GS. */
export function canRunBlocks(): bool {
  if (cpu.codeSize != 4) return cpu.codeSize == 8;
  let bases: u64 = 0;
  for (let segment = Segment.Es; segment < Segment.Fs; segment++) bases |= register(baseSlot(segment));
  return bases == 0 && cpu.legacyStackSize == 4;
}

export function runBlocks(): void {
  // An error of the host's may have ended the last slice in the middle of a call.
  waitingCalls = 0;
  if (cpu.codeSize == 8) dispatch<u64>(timeLeft(), 0);
  else dispatch<u32>(timeLeft(), 0);
}
