// Fetches, decodes and executes one instruction, with no cache.
import { DecodeStatus } from "../../core-contract/encoding";
import { Right } from "../../core-contract/protocol";
import { PAGE_MASK, PAGE_SIZE, RAM } from "../layout";
import { ownRights, translate, walk } from "../memory/paging";
import { Access, traceAccess } from "../memory/trace";
import { board, breakpointsArmed, cpu, Segment, session } from "../state";
import { isCanonical } from "./bits";
import { faultsAtBreakpoint, trapAfter } from "./debug";
import { decode } from "./decode";
import { execute } from "./execute";
import { raise, raiseProtection, Vector } from "./faults";
import { TF } from "./flags";
import { Instruction, INSTRUCTION_SIZE, MAX_LENGTH } from "./instruction";
import { deliverRaised } from "./interrupts";
import { linearAddress } from "./operands";

const BYTES = memory.data(32, 16);
const insn = changetype<Instruction>(memory.data(i32(INSTRUCTION_SIZE), 8));

/** Translates the address of code, into `walk.physical`. False after a fault. */
export function translateFetch(address: u64): bool {
  if (isCanonical(address)) return translate(address, Right.Execute | ownRights());
  raiseProtection();
  return false;
}

/** The second page is touched only if the instruction reaches it. Outside RAM, code reads as zeros. */
function fetchAndDecode(): void {
  let status = DecodeStatus.Truncated;
  for (let fetched: u32 = 0; status == DecodeStatus.Truncated;) {
    const address = linearAddress(Segment.Cs, cpu.rip + fetched);
    if (!translateFetch(address)) return;
    const inRam = walk.physical < session.ramSize;
    const physical = u32(walk.physical);
    v128.store(BYTES + fetched, inRam ? v128.load(RAM + physical) : i64x2(0, 0));
    const available = min(MAX_LENGTH, fetched + PAGE_SIZE - u32(address & PAGE_MASK));
    status = decode(insn, BYTES, available, cpu.rip, cpu.codeSize);
    if (session.tracing && inRam) traceAccess(Access.Fetch, physical, address, insn.length - fetched);
    fetched = available;
  }
  if (status == DecodeStatus.Invalid) raise(Vector.InvalidOpcode);
  else if (status == DecodeStatus.TooLong) raiseProtection();
}

export function step(): void {
  const singleSteps = (cpu.systemFlags & TF) != 0;
  if (breakpointsArmed() && faultsAtBreakpoint()) {
    board.time++;
    return;
  }
  const mayTrap = singleSteps || breakpointsArmed();
  fetchAndDecode();
  let completed = false;
  if (session.faulted) {
    deliverRaised();
    board.time++;
  } else {
    completed = execute(insn);
  }
  if (mayTrap) trapAfter(insn, completed, singleSteps);
}
