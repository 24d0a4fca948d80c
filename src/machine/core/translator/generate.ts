// Turns a region into one Wasm function. Its control flow follows the dominator tree: a node that several edges
// reach comes after a `block` that they break out of, and any other is written in place.
import { Operation } from "../../core-contract/encoding";
import { IMMEDIATE, Instruction } from "../cpu/instruction";
import { Block } from "../engine/blocks";
import { FETCH_TLB } from "../layout";
import { ownTlb, TlbEntry, tlbEntry } from "../memory/tlb";
import { Cpu, RSP } from "../state";
import { loadPlace, locateOperand, locateStackTop } from "./accesses";
import {
  cacheRegisters,
  context,
  cpuField,
  declineIf,
  exit,
  exitIf,
  LEFT_IN_HELPER,
  registerBit,
  saveRegisters,
  truncate,
  UNKNOWN_FLAGS,
} from "./context";
import { changedRegisters, generalBit, isTranslated, movesRegister } from "./effects";
import {
  beginFacts,
  enterLoop,
  facts,
  factsAtBranchOf,
  factsHoldFor,
  factsInto,
  forgetFacts,
  narrowFacts,
} from "./facts";
import { loadFlags, pushCondition, saveFlags } from "./flags";
import { translateInstruction } from "./instructions";
import { wrapInModule } from "./module";
import { moveStackPointer, pushOntoStack, pushOperand } from "./operands";
import { PagePart, partFor } from "./records";
import { Node, nodeAt, nodeCount } from "./region";
import { translateVector } from "./vectors";
import {
  access,
  apply,
  apply32,
  beginFunction,
  branch,
  call,
  callItself,
  close,
  const32,
  const64,
  emit,
  endFunction,
  getLocal,
  Helper,
  hint,
  loadFrom,
  Local,
  Op,
  open,
  setLocal,
  storeLocal,
  teeLocal,
  Type,
} from "./wasm";

/** A longer loop would use more registers than the host has, so it reads them from memory on each round. */
const MAX_CACHING_LOOP: u32 = 64;
const ALL_REGISTERS: u32 = 0xffff;

/** A translation calls itself only this deep, so that no guest can exhaust the host's stack. */
const MAX_RECURSION: u32 = 64;
const RECURSION_DEPTH = memory.data(4, 4);

let firstPart = changetype<PagePart>(0);

function ripField(): usize {
  return cpuField(offsetof<Cpu>("rip"));
}

function setRip(address: u64): void {
  const32(0);
  const64(address);
  access(Op.Store64, ripField());
}

function exitTo(address: u64, result: u32): void {
  setRip(address);
  exit(result);
}

/** The target is in the Left local. */
function exitToTarget(): void {
  storeLocal(Op.Store64, ripField(), Local.Left);
  exit(0);
}

/** The registers that stay in locals around the loop that this node heads. */
function loopRegisters(head: Node): u32 {
  let registers: u32 = 0;
  let length: u32 = 0;
  for (let rank = i32(head.rank); rank <= head.loopEnd; rank++) {
    const block = nodeAt(rank).block;
    if (nodeAt(rank).waitsForCall) return 0;
    length += block.count;
    for (let index: u32 = 0; index < block.count; index++) {
      const insn = block.instruction(index);
      if (!isTranslated(insn)) return 0;
      registers |=
        generalBit(insn.first, insn.form.firstFile) |
        generalBit(insn.second, insn.form.secondFile) |
        registerBit(insn.base) |
        registerBit(insn.index);
    }
  }
  return length <= MAX_CACHING_LOOP ? registers : 0;
}

/** The registers that the loop is expected to change, or ALL_REGISTERS. Its pushes and pops are taken to balance. */
function changedInLoop(head: Node): u32 {
  let registers: u32 = 0;
  for (let rank = i32(head.rank); rank <= head.loopEnd; rank++) {
    const block = nodeAt(rank).block;
    if (nodeAt(rank).waitsForCall) return ALL_REGISTERS;
    for (let index: u32 = 0; index < block.count; index++) {
      const insn = block.instruction(index);
      if (!isTranslated(insn)) return ALL_REGISTERS;
      if (insn.first != RSP || !movesRegister(insn)) registers |= changedRegisters(insn);
    }
  }
  return registers;
}

function mergeKnowledgeInto(node: Node): void {
  const isFirst = !node.isReached;
  node.isReached = true;
  if (isFirst) factsInto(node.rank).copyFrom(facts);
  else narrowFacts(factsInto(node.rank));
  node.cachedRegisters = context.cachedRegisters & (isFirst ? u32.MAX_VALUE : node.cachedRegisters);
  node.checkedPages = context.checkedPages & (isFirst ? u64.MAX_VALUE : node.checkedPages);
  node.flagsKind = isFirst || node.flagsKind == context.flagsKind ? context.flagsKind : UNKNOWN_FLAGS;
}

function adoptKnowledgeOf(node: Node): void {
  context.cachedRegisters = node.cachedRegisters;
  context.checkedPages = node.checkedPages;
  context.flagsKind = node.flagsKind;
  facts.copyFrom(factsInto(node.rank));
}

function goTo(from: Node, to: Node | null, address: u64): void {
  saveRegisters();
  if (to == null) {
    exitTo(address, 0);
  } else if (to.rank <= from.rank) {
    if (!factsHoldFor(factsInto(to.rank), changedInLoop(to))) return exitTo(to.block.address, 0);
    cacheRegisters(loopRegisters(to));
    branch(Op.Br, to.loopLabel);
  } else if (to.forwardEdges > 1) {
    mergeKnowledgeInto(to);
    branch(Op.Br, to.blockLabel);
  } else {
    generateTree(to);
  }
}

/** Pops a condition, and opens an `if` that must leave the code that follows it. */
function goToIf(from: Node, to: Node | null, address: u64): void {
  saveRegisters();
  const cachedRegisters = context.cachedRegisters;
  const checkedPages = context.checkedPages;
  const flagsKind = context.flagsKind;
  if (to == null && from.following != null) hint(false);
  else if (to != null && from.following == null) hint(true);
  factsAtBranchOf(from.rank).copyFrom(facts);
  open(Op.If);
  goTo(from, to, address);
  close();
  facts.copyFrom(factsAtBranchOf(from.rank));
  context.cachedRegisters = cachedRegisters;
  context.checkedPages = checkedPages;
  context.flagsKind = flagsKind;
}

/** Pops a branch target into the Left local. */
function takeTarget(): void {
  truncate(context.insn.size);
  if (context.insn.size == 4) return setLocal(Local.Left);
  teeLocal(Local.Left);
  apply(Op.ShiftLeft, 16);
  apply(Op.ShiftRightSigned, 16);
  getLocal(Local.Left);
  emit(Op.NotEqual);
  declineIf();
}

function generateReturn(node: Node, insn: Instruction): void {
  locateStackTop(false);
  loadPlace(insn.size);
  const expected = node.taken;
  if (expected == null) {
    takeTarget();
  } else {
    apply(Op.NotEqual, expected.block.address);
    declineIf();
  }
  moveStackPointer(insn.immediate + insn.size);
  if (expected == null) exitToTarget();
  else goTo(node, expected, 0);
}

function changeRecursionDepth(by: i32): void {
  const32(0);
  loadFrom(Op.Load32, RECURSION_DEPTH);
  apply32(Op.Add32, by);
  access(Op.Store32, RECURSION_DEPTH);
}

/** Pushes the result of a translation that has left at once. */
function pushUnstartedResult(exit: u32): void {
  getLocal(Local.Budget);
  emit(Op.Widen);
  apply(Op.Or, u64(exit) << 32);
}

function recurse(): void {
  changeRecursionDepth(1);
  getLocal(Local.Budget);
  callItself();
  changeRecursionDepth(-1);
}

/** Pushes the result of the callee's translation. */
function callDirectly(callee: Block): void {
  const part = callee == firstPart.entry ? firstPart : changetype<PagePart>(callee.translations);
  pushIsOutdated(part, callee.address);
  if (part == firstPart) {
    const32(MAX_RECURSION);
    loadFrom(Op.Load32, RECURSION_DEPTH);
    emit(Op.LessOrEqual32);
    emit(Op.Or32);
  }
  hint(false);
  open(Op.If, Type.I64);
  setRip(callee.address);
  pushUnstartedResult(changetype<u32>(part));
  emit(Op.Else);
  if (part == firstPart) {
    recurse();
  } else {
    getLocal(Local.Budget);
    call(part.slot);
  }
  close();
}

/** Pops a translation's result into the Result local, and opens an `if` for when that has not returned here. */
function openUnlessReturned(returnAddress: u64): void {
  teeLocal(Local.Result);
  apply(Op.ShiftRight, 32);
  loadFrom(Op.Load64, ripField());
  apply(Op.Xor, returnAddress);
  emit(Op.Or);
  apply(Op.NotEqual, 0);
  hint(false);
  open(Op.If);
  getLocal(Local.Result);
}

/** The dispatcher runs what the callee's translation leaves undone. Unless the call returns here, this one ends too. */
function generateCall(node: Node, insn: Instruction): void {
  const returnAddress = insn.next;
  const callee = node.callee;
  saveRegisters();
  saveFlags();
  if (callee != null) {
    callDirectly(callee);
    openUnlessReturned(returnAddress);
  } else {
    if (insn.first == IMMEDIATE) setRip(insn.immediate);
    else storeLocal(Op.Store64, ripField(), Local.Left);
    pushUnstartedResult(0);
  }
  const64(returnAddress);
  call(Helper.FinishCall);
  openUnlessReturned(returnAddress);
  emit(Op.Return);
  close();
  if (callee != null) close();
  getLocal(Local.Result);
  emit(Op.Narrow);
  setLocal(Local.Budget);
  loadFlags();
  context.cachedRegisters = 0;
  forgetFacts();
  goTo(node, node.following, returnAddress);
}

function generateBranch(node: Node, insn: Instruction): void {
  if (insn.operation == Operation.Ret) return generateReturn(node, insn);
  if (insn.operation == Operation.Jcc) {
    pushCondition(insn.opcode);
    goToIf(node, node.taken, insn.immediate);
    return goTo(node, node.following, insn.next);
  }
  if (insn.first != IMMEDIATE) {
    locateOperand(insn);
    pushOperand(insn, insn.first);
    takeTarget();
  }
  if (insn.operation == Operation.Call) {
    const64(insn.next);
    pushOntoStack();
  }
  if (node.waitsForCall) generateCall(node, insn);
  else if (insn.first == IMMEDIATE) goTo(node, node.taken, insn.immediate);
  else exitToTarget();
}

function generateHelperCall(node: Node): void {
  saveRegisters();
  saveFlags();
  const32(changetype<u32>(context.insn) | context.remaining);
  getLocal(Local.Budget);
  const32(node.longestPathAfter);
  call(Helper.ExecuteInPlace);
  setLocal(Local.Budget);
  loadFlags();
  context.cachedRegisters = 0;
  forgetFacts();
  getLocal(Local.Budget);
  apply32(Op.Less32, 0);
  exitIf(LEFT_IN_HELPER);
}

function checkPage(address: u64): void {
  const part = changetype<PagePart>(partFor(firstPart, address));
  if ((context.checkedPages >> part.index) & 1) return;
  context.checkedPages |= u64(1) << part.index;
  pushIsOutdated(part, address);
  hint(false);
  open(Op.If);
  exitTo(address, changetype<u32>(part));
  close();
}

function pushIsOutdated(part: PagePart, address: u64): void {
  loadFrom(Op.Load32, changetype<usize>(tlbEntry(ownTlb(FETCH_TLB), address)) + offsetof<TlbEntry>("value"));
  loadFrom(Op.Load32, changetype<usize>(part) + offsetof<PagePart>("stamp"));
  emit(Op.NotEqual32);
}

function generateNode(node: Node): void {
  const block = node.block;
  context.insn = block.instruction(0);
  context.remaining = block.count;
  getLocal(Local.Budget);
  apply32(Op.Sub32, block.count);
  setLocal(Local.Budget);
  if (node.checksBudget) {
    getLocal(Local.Budget);
    apply32(Op.LessOrEqual32, node.longestPathAfter);
    declineIf();
  }
  context.hasXmmRegisters = false;
  for (; context.remaining > 0; context.remaining--, context.insn = context.insn.following) {
    const insn = context.insn;
    if (!isTranslated(insn)) generateHelperCall(node);
    else if (insn.operation >= Operation.Jcc && insn.operation <= Operation.Ret)
      return generateBranch(node, insn);
    else if (insn.operation == Operation.Sse) translateVector(insn);
    else translateInstruction(insn);
  }
  goTo(node, node.following, block.last.next);
}

/** Writes `node` inside the blocks of those merge nodes, of this rank or less, that it dominates directly. */
function generateWithin(node: Node, highestRank: u32): void {
  for (let rank = highestRank; rank > node.rank; rank--) {
    const merge = nodeAt(rank);
    if (merge.forwardEdges < 2 || merge.immediateDominator != node.rank) continue;
    merge.blockLabel = open(Op.Block);
    generateWithin(node, rank - 1);
    close();
    // An edge is not written where its branch went to the helper.
    if (!merge.isReached) return emit(Op.Unreachable);
    adoptKnowledgeOf(merge);
    return generateTree(merge);
  }
  generateNode(node);
}

function generateTree(node: Node): void {
  checkPage(node.block.address);
  if (node.loopEnd < 0) return generateWithin(node, nodeCount() - 1);
  const registers = loopRegisters(node);
  cacheRegisters(registers);
  context.cachedRegisters = registers;
  context.flagsKind = UNKNOWN_FLAGS;
  const changing = changedInLoop(node);
  if (changing == ALL_REGISTERS) forgetFacts();
  enterLoop(factsInto(node.rank), changing);
  node.loopLabel = open(Op.Loop);
  generateWithin(node, nodeCount() - 1);
  close();
}

/** Writes the module for the region that has just been built, and returns its length. */
export function generateModule(first: PagePart): u32 {
  firstPart = first;
  context.cachedRegisters = context.unsavedRegisters = 0;
  // The dispatcher has checked the entry's page.
  context.checkedPages = 1;
  beginFacts();
  beginFunction();
  loadFlags();
  context.exitLabel = open(Op.Block, Type.I32);
  generateTree(nodeAt(0));
  emit(Op.Unreachable);
  close();
  saveFlags();
  emit(Op.Widen);
  apply(Op.ShiftLeft, 32);
  getLocal(Local.Budget);
  emit(Op.Widen);
  emit(Op.Or);
  endFunction();
  return wrapInModule();
}
