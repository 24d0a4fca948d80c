// When to translate, and which of a block's translations matches memory.
import { Block, keep } from "../engine/blocks";
import { installTranslation } from "../host";
import { TRANSLATOR_OUTPUT } from "../layout";
import { session } from "../state";
import { generateModule } from "./generate";
import { PagePart, recordRegion, revalidate } from "./records";
import {
  buildRegion,
  instructionCount,
  MAX_COPIED_CALLEE,
  nodeAt,
  nodeCount,
  unpreparedCallee,
} from "./region";
import { claimSlot } from "./slots";

const MAX_VERSIONS: u32 = 8;
/** A block that some translation holds already must run this many times longer before it starts another. */
const RELUCTANCE: u32 = 8;

/** Limits on the callees that one hot block brings along. */
const MAX_PREPARATIONS: u32 = 56;
const MAX_CALLEE_DEPTH: u32 = 8;

let preparationsLeft: u32 = 0;

function postpone(block: Block): void {
  if (session.hotThreshold > 1) block.hotAt = block.runs + session.hotThreshold * RELUCTANCE;
}

function compileRegion(block: Block): void {
  const first = recordRegion();
  first.slot = claimSlot(first);
  installTranslation(first.slot, TRANSLATOR_OUTPUT, generateModule(first));
  block.entry = first.slot;
  first.nextTranslation = changetype<PagePart | null>(block.translations);
  block.translations = changetype<usize>(first);
  for (let part: PagePart | null = first; part != null; part = part.nextPart) revalidate(part);
  for (let rank: u32 = 0; rank < nodeCount(); rank++) postpone(nodeAt(rank).block);
}

/** A callee that is met for the first time is only measured, if it is small enough to copy. */
function prepareCallee(callee: Block, depth: u32): void {
  const wasMeasured = callee.regionSize != 0;
  chooseTranslation(callee);
  if (wasMeasured && callee.entry != 0) return;
  buildWithCallees(callee, depth);
  if (wasMeasured || callee.regionSize > MAX_COPIED_CALLEE) compileRegion(callee);
}

/** Callees come first, since a translation can call only those that are older. */
function buildWithCallees(block: Block, depth: u32): void {
  block.isBeingTranslated = true;
  buildRegion(block);
  for (; depth < MAX_CALLEE_DEPTH && preparationsLeft > 0; buildRegion(block)) {
    const callee = unpreparedCallee();
    if (callee == null) break;
    preparationsLeft--;
    prepareCallee(callee, depth + 1);
  }
  block.isBeingTranslated = false;
  block.regionSize = instructionCount();
}

export function translateFrom(hot: Block): void {
  const block = keep(hot);
  preparationsLeft = MAX_PREPARATIONS;
  buildWithCallees(block, 0);
  compileRegion(block);
}

/** After a block has been given a new stamp. */
export function chooseTranslation(block: Block): void {
  block.entry = 0;
  let previous: PagePart | null = null;
  let first = changetype<PagePart | null>(block.translations);
  for (let version: u32 = 1; first != null; version++) {
    if (revalidate(first)) {
      block.entry = first.slot;
      if (previous == null) return;
      previous.nextTranslation = first.nextTranslation;
      first.nextTranslation = changetype<PagePart | null>(block.translations);
      block.translations = changetype<usize>(first);
      return;
    }
    if (version == MAX_VERSIONS) first.nextTranslation = null;
    previous = first;
    first = first.nextTranslation;
  }
  // The code around it has changed, probably for one run only.
  if (previous != null) postpone(block);
}
