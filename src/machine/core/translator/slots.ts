// The slots of the table of translations, and the room for code. Most translations of corrupted code serve one run,
// so those that have not been used for a while make way for new ones.
import { MAX_TRANSLATIONS } from "../../core-contract/protocol";
import { discardBlocks, emptyNursery, keptBlocksRunOut, nurseryRunsOut } from "../engine/blocks";
import { releaseTranslation } from "../host";
import { TRANSLATION_SLOTS } from "../layout";
import { revokeAllStamps } from "../memory/stamps";
import { PagePart } from "./records";

/** The table's first slots belong to AssemblyScript. */
const FIRST_SLOT: u32 = 16;
const SLOT_COUNT: u32 = MAX_TRANSLATIONS - FIRST_SLOT;
/** More than one hot block and its callees can take. */
const SLOT_RESERVE: u32 = 64;

let usedSlots: u32 = 0;
/** No slot below it is free. */
let searchStart = FIRST_SLOT;

function holderOf(slot: u32): PagePart | null {
  return changetype<PagePart | null>(load<u32>(slot * 4, TRANSLATION_SLOTS));
}

export function claimSlot(first: PagePart): u32 {
  while (holderOf(searchStart) != null) searchStart++;
  store<u32>(searchStart * 4, changetype<u32>(first), TRANSLATION_SLOTS);
  usedSlots++;
  return searchStart;
}

function unlink(first: PagePart): void {
  const block = first.entry;
  block.entry = 0;
  let other = changetype<PagePart | null>(block.translations);
  if (other == first) block.translations = changetype<usize>(first.nextTranslation);
  while (other != null) {
    if (other.nextTranslation == first) other.nextTranslation = first.nextTranslation;
    other = other.nextTranslation;
  }
}

function releaseTranslations(sparesUsed: bool): void {
  for (let slot = FIRST_SLOT; usedSlots != 0 && slot < u32(MAX_TRANSLATIONS); slot++) {
    const first = holderOf(slot);
    if (first == null) continue;
    const stays = sparesUsed && first.wasUsed;
    first.wasUsed = false;
    if (stays) continue;
    unlink(first);
    releaseTranslation(slot);
    store<u32>(slot * 4, 0, TRANSLATION_SLOTS);
    usedSlots--;
  }
  searchStart = FIRST_SLOT;
}

export function discardAllCode(): void {
  releaseTranslations(false);
  discardBlocks();
}

export function codeRunsOut(): bool {
  return nurseryRunsOut() || usedSlots > SLOT_COUNT - SLOT_RESERVE || keptBlocksRunOut();
}

/** No block may be in hand. */
export function makeRoomForCode(): void {
  emptyNursery();
  releaseTranslations(true);
  // Each translation that runs from now on must be validated, which marks it as used.
  revokeAllStamps();
  if (codeRunsOut()) discardAllCode();
}
