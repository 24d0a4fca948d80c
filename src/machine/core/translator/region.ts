// Chooses the blocks of one translation: those that have run often and can be reached from its entry by direct
// branches, calls, and the returns from those calls. A small callee is copied for each call, and a large one is
// called in its own translation. Sets of nodes are u64s.
import { Operation } from "../../core-contract/encoding";
import { IMMEDIATE } from "../cpu/instruction";
import { Block, decodeBlock, keep, knownBlock } from "../engine/blocks";
import { Handler } from "../engine/handlers";
import { MAX_NODES } from "../layout";
import { pageAt } from "../memory/pages";
import { stampedPageOf } from "../memory/stamps";
import { session } from "../state";
import { isTranslated } from "./effects";
import { PagePart, revalidate } from "./records";

const MAX_INSTRUCTIONS: u32 = 400;
export const MAX_COPIED_CALLEE: u32 = 40;
/** Past this many nodes, the rest are kept for the code that is in the region already. */
const MAX_NODES_FOR_COPYING: u32 = 40;
const MAX_CALL_DEPTH: u32 = 4;
/** So that no guest can exhaust the host's stack. */
const MAX_HEIGHT: u32 = 24;
/** A block joins a region once it has run this fraction of the times that make it hot. */
const WARM_FRACTION: u32 = 256;
/** A callee that has run less than this fraction is not worth a translation of its own. */
const CALLEE_FRACTION: u32 = 32;

@unmanaged
export class Node {
  block: Block;
  /** The node whose call this one runs under, if that call is part of the region. */
  caller: Node | null;
  callDepth: u32;
  /** Where its last instruction branches or returns to, and what follows that instruction. Null leaves the region. */
  taken: Node | null;
  following: Node | null;
  /** It ends with a call that runs outside the region, and then goes on to `following`. */
  waitsForCall: bool;
  /** The entry of the translation that it calls then. Without one, the dispatcher runs the call. */
  callee: Block | null;
  /** Its place in reverse postorder. */
  rank: u32;
  /** By rank, with itself. */
  dominators: u64;
  forwardEdges: u32;
  /** The rank of the last node that branches back to it, or -1 if none does. */
  loopEnd: i32;
  /** The most instructions that can run after its own before the budget is next checked. */
  longestPathAfter: u32;
  /** The entry, the head of a loop, and the place where another translation returns check the budget. */
  checksBudget: bool;
  visited: bool;

  // For the generator: Wasm labels, and what is known on every way into the node.
  blockLabel: u32;
  loopLabel: u32;
  isReached: bool;
  cachedRegisters: u32;
  flagsKind: i32;
  checkedPages: u64;

  /** The rank of the closest node that every way to this one passes. */
  get immediateDominator(): i32 {
    return 63 - i32(clz(this.dominators & ~(u64(1) << this.rank)));
  }

  successor(index: u32): Node | null {
    return index == 0 ? this.taken : this.following;
  }
}

const NODE_SIZE: usize = 128;
const NODES = memory.data(i32(MAX_NODES * NODE_SIZE), 8);
const ORDER = memory.data(MAX_NODES * 4, 4);

let count: u32 = 0;
let instructions: u32 = 0;
let nextRank: u32 = 0;
let unprepared: Block | null = null;

export function nodeCount(): u32 {
  return count;
}

export function instructionCount(): u32 {
  return instructions;
}

/** The most-run callee that was left out only because it has to be measured or translated first. */
export function unpreparedCallee(): Block | null {
  return unprepared;
}

function discovered(index: u32): Node {
  return changetype<Node>(NODES + index * NODE_SIZE);
}

export function nodeAt(rank: u32): Node {
  return changetype<Node>(load<u32>(ORDER + rank * 4));
}

function warmBlockAt(address: u64): Block | null {
  const page = stampedPageOf(address);
  if (page < 0) return null;
  let block = knownBlock(address, page, pageAt(page).stamp);
  const leastRuns = session.hotThreshold / WARM_FRACTION;
  if (block == null && leastRuns == 0) block = decodeBlock(address, page);
  return block != null && block.runs >= leastRuns ? keep(block) : null;
}

function markFrequentMisses(block: Block): void {
  for (let index: u32 = 0; index < block.count; index++) {
    const insn = block.instruction(index);
    const isAccess = i32(insn.handler) >= Handler.Load && i32(insn.handler) <= Handler.ModifyMemory;
    insn.oftenMisses = isAccess && insn.misses > block.runs / 2;
  }
}

function addNode(block: Block, caller: Node | null): Node {
  const node = discovered(count++);
  memory.fill(changetype<usize>(node), 0, NODE_SIZE);
  node.block = block;
  node.caller = caller;
  node.callDepth = caller == null ? 0 : caller.callDepth + 1;
  node.dominators = u64.MAX_VALUE;
  node.loopEnd = -1;
  instructions += block.count;
  markFrequentMisses(block);
  return node;
}

function nodeFor(address: u64, caller: Node | null): Node | null {
  for (let index: u32 = 0; index < count; index++)
    if (discovered(index).block.address == address && discovered(index).caller == caller)
      return discovered(index);
  if (count == MAX_NODES || instructions >= MAX_INSTRUCTIONS) return null;
  const block = warmBlockAt(address);
  return block == null ? null : addNode(block, caller);
}

function canBeCalled(callee: Block): bool {
  if (callee == discovered(0).block) return true;
  const translation = changetype<PagePart | null>(callee.translations);
  return translation != null && translation.height < MAX_HEIGHT && revalidate(translation);
}

function considerPreparing(callee: Block): void {
  if (callee.isBeingTranslated || callee.runs < session.hotThreshold / CALLEE_FRACTION) return;
  const rival = unprepared;
  if (rival == null || callee.runs > rival.runs) unprepared = callee;
}

function linkCall(node: Node): void {
  const call = node.block.last;
  const callee = call.first == IMMEDIATE ? warmBlockAt(call.immediate) : null;
  const hasRoom = node.callDepth < MAX_CALL_DEPTH && count < MAX_NODES_FOR_COPYING;
  const isSmall = callee != null && callee.regionSize != 0 && callee.regionSize <= MAX_COPIED_CALLEE;
  if (isSmall && hasRoom && callee != discovered(0).block) {
    node.taken = nodeFor(call.immediate, node);
    return;
  }
  const isDirect = callee != null && canBeCalled(callee);
  if (callee != null && !isDirect) considerPreparing(callee);
  const resumption = nodeFor(call.next, node.caller);
  if (resumption == null) return;
  resumption.checksBudget = true;
  node.following = resumption;
  node.waitsForCall = true;
  if (isDirect) node.callee = callee;
}

function linkSuccessors(node: Node): void {
  const last = node.block.last;
  const operation = last.operation;
  const caller = node.caller;
  if (operation == Operation.Ret) {
    if (caller != null) node.taken = nodeFor(caller.block.last.next, caller.caller);
  } else if (operation == Operation.Call) {
    if (isTranslated(last)) linkCall(node);
  } else if (operation == Operation.Jmp) {
    if (last.first == IMMEDIATE) node.taken = nodeFor(last.immediate, caller);
  } else {
    if (operation == Operation.Jcc) node.taken = nodeFor(last.immediate, caller);
    node.following = nodeFor(last.next, caller);
  }
}

function rankFrom(node: Node | null): void {
  if (node == null || node.visited) return;
  node.visited = true;
  rankFrom(node.taken);
  rankFrom(node.following);
  node.rank = --nextRank;
  store<u32>(ORDER + node.rank * 4, changetype<u32>(node));
}

/** Wasm has no loop with two ways in, so a backward edge stays only if its target dominates it. */
function keptEdge(from: Node, to: Node | null): Node | null {
  if (to == null) return null;
  if (to.rank > from.rank) {
    to.dominators &= from.dominators;
    to.forwardEdges++;
  } else if ((from.dominators >> to.rank) & 1) {
    to.loopEnd = from.rank;
    to.checksBudget = true;
  } else {
    return null;
  }
  return to;
}

function measurePaths(): void {
  for (let rank = i32(count) - 1; rank >= 0; rank--) {
    const node = nodeAt(rank);
    for (let index: u32 = 0; index < 2; index++) {
      const next = node.successor(index);
      if (next != null && !next.checksBudget)
        node.longestPathAfter = max(node.longestPathAfter, next.block.count + next.longestPathAfter);
    }
  }
}

/** Afterwards `nodeAt(0)` is the entry. */
export function buildRegion(entry: Block): void {
  count = instructions = 0;
  unprepared = null;
  const root = addNode(entry, null);
  root.dominators = 0;
  root.checksBudget = true;
  for (let index: u32 = 0; index < count; index++) linkSuccessors(discovered(index));
  nextRank = count;
  rankFrom(discovered(0));
  for (let rank: u32 = 0; rank < count; rank++) {
    const node = nodeAt(rank);
    node.dominators |= u64(1) << rank;
    node.taken = keptEdge(node, node.taken);
    node.following = keptEdge(node, node.following);
  }
  measurePaths();
}
