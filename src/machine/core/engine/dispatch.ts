// Runs a slice of 64-bit or flat 32-bit code, block by block. `board.time` is brought up to date only where something may read it.
import { maskOf } from "../cpu/bits";
import { execute } from "../cpu/execute";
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
import { interpret } from "./interpreter";

const COUNT_MASK: u32 = INSTRUCTION_SIZE - 1;

function blockInRam(address: u64): Block | null {
  const page = u32(walk.physical & ~PAGE_MASK);
  const stamp = stampFor(page, address);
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
  execute(insn);
  const left = i32(timeLeft() - (remaining - 1));
  return session.attention || cpu.rip != insn.next || left <= i32(longestPathAfter) ? -1 : left;
}

/** Runs until the slice's end, or until something needs attention. */
function runBlocksOf<Word>(): void {
  let budget = timeLeft();
  while (budget != 0) {
    const address = cpu.rip;
    let block = likelyBlock(address);
    if (block.address != address || block.stamp != tlbEntry(ownTlb(FETCH_TLB), address).value) {
      board.time = session.sliceEnd - budget;
      const found = blockOrStep();
      if (session.attention) return;
      budget = timeLeft();
      if (found == null) continue;
      block = found;
    }

    let insn = block.instruction(0);
    let count = block.count;
    if (block.entry != 0) {
      const result = call_indirect<u64>(block.entry, budget);
      const exit = u32(result >> 32);
      budget = u32(result);
      if (exit == 0) continue;
      if (exit == LEFT_IN_HELPER) {
        if (session.attention) return;
        budget = timeLeft();
        continue;
      }
      count = exit & COUNT_MASK;
      if (count == 0) {
        revalidate(changetype<PagePart>(exit));
        continue;
      }
      insn = changetype<Instruction>(exit - count);
      budget += count;
    } else if (++block.runs >= block.hotAt && session.hotThreshold != 0) {
      board.time = session.sliceEnd - budget;
      if (codeRunsOut()) return makeRoomForCode();
      translateFrom(block);
      continue;
    }

    count = min(count, budget);
    const end = changetype<Instruction>(changetype<usize>(insn) + count * INSTRUCTION_SIZE);
    const endAddress = changetype<Instruction>(changetype<usize>(end) - INSTRUCTION_SIZE).next;
    budget -= count;
    for (; ; insn = insn.following) {
      cpu.rip = endAddress;
      insn = interpret<Word>(insn, end);
      if (insn == end) break;
      board.time =
        session.sliceEnd - budget - (changetype<u32>(end) - changetype<u32>(insn)) / INSTRUCTION_SIZE;
      if (block.entry == 0) insn.misses++;
      execute(insn);
      if (session.attention) return;
      if (insn.following != end) continue;
      budget = timeLeft();
      break;
    }
  }
  board.time = session.sliceEnd;
}

/** 32-bit code needs a 32-bit stack, and a base of zero in all segments but FS and GS. */
export function canRunBlocks(): bool {
  if (cpu.codeSize != 4) return cpu.codeSize == 8;
  let bases: u64 = 0;
  for (let segment = Segment.Es; segment < Segment.Fs; segment++) bases |= register(baseSlot(segment));
  return bases == 0 && cpu.legacyStackSize == 4;
}

export function runBlocks(): void {
  if (cpu.codeSize == 8) runBlocksOf<u64>();
  else runBlocksOf<u32>();
}
