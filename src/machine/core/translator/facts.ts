// What the generator knows of addresses: which registers lie a constant distance apart, and which ranges have been
// found in the TLB. Translated code changes no mapping, so a range stays found until a helper or a callee runs.
import { TRANSLATOR_FACTS } from "../layout";
import { ZERO_SLOT } from "../state";

export const WINDOW_COUNT: u32 = 16;
/** The rest stay free for the loop's own look-ups. */
const MAX_WINDOWS_INTO_LOOP: u32 = 8;

/** An unknown value, which `origin` names, plus a constant. The origin 0 is zero. */
@unmanaged
export class Value {
  offset: i64;
  origin: u32;
  // The rest is for windows: ranges in one page that start at such a value, and whose place a local holds.
  /** 0 for a window that is not in use. */
  length: u16;
  isWritable: bool;
  /** A loop relies on it. */
  isPinned: bool;
  lastUse: u32;

  equals(other: Value): bool {
    return this.origin == other.origin && this.offset == other.offset && this.length == other.length;
  }

  set(origin: u32, offset: i64): void {
    this.origin = origin;
    this.offset = offset;
  }
}

const VALUE_SIZE: u32 = 24;
const REGISTER_COUNT: u32 = 16;
/** The registers, a zero, and the windows. */
const FACTS_SIZE: u32 = (REGISTER_COUNT + 1 + WINDOW_COUNT) * VALUE_SIZE;

@unmanaged
export class Facts {
  register(slot: u32): Value {
    return changetype<Value>(changetype<usize>(this) + (slot >> 3) * VALUE_SIZE);
  }

  window(index: u32): Value {
    return this.register(ZERO_SLOT + 8 + index * 8);
  }

  copyFrom(other: Facts): void {
    memory.copy(changetype<usize>(this), changetype<usize>(other), FACTS_SIZE);
  }
}

/** At the point that the generator has reached. */
export const facts = changetype<Facts>(TRANSLATOR_FACTS);
let serial: u32 = 0;

export function nextSerial(): u32 {
  return ++serial;
}

/** What holds on every way into a node. */
export function factsInto(rank: u32): Facts {
  return changetype<Facts>(TRANSLATOR_FACTS + (2 * rank + 1) * FACTS_SIZE);
}

/** Room for what holds at a node's branch, while its taken side is written. */
export function factsAtBranchOf(rank: u32): Facts {
  return changetype<Facts>(TRANSLATOR_FACTS + (2 * rank + 2) * FACTS_SIZE);
}

export function forgetRegister(slot: u32): void {
  facts.register(slot).set(nextSerial(), 0);
}

export function forgetFacts(): void {
  memory.fill(TRANSLATOR_FACTS, 0, FACTS_SIZE);
  for (let slot: u32 = 0; slot < ZERO_SLOT; slot += 8) forgetRegister(slot);
}

export function beginFacts(): void {
  serial = 0;
  forgetFacts();
}

/** Keeps in `merged` only what holds now too. */
export function narrowFacts(merged: Facts): void {
  for (let slot: u32 = 0; slot < ZERO_SLOT; slot += 8)
    if (!merged.register(slot).equals(facts.register(slot))) merged.register(slot).set(nextSerial(), 0);
  for (let index: u32 = 0; index < WINDOW_COUNT; index++) {
    const window = merged.window(index);
    if (!window.equals(facts.window(index))) window.length = 0;
    window.isWritable = window.isWritable && facts.window(index).isWritable;
    window.isPinned = window.length != 0 && (window.isPinned || facts.window(index).isPinned);
  }
}

/** An unused window, or else the one that was used longest ago. */
export function spareWindow(): u32 {
  let spare: u32 = 0;
  let oldest = u32.MAX_VALUE;
  for (let index: u32 = 0; index < WINDOW_COUNT; index++) {
    const window = facts.window(index);
    if (window.length == 0) return index;
    if (window.isPinned || window.lastUse >= oldest) continue;
    spare = index;
    oldest = window.lastUse;
  }
  return spare;
}

/** At the head of a loop that is expected to change only these registers. `factsHoldFor` checks that at its end. */
export function enterLoop(head: Facts, changing: u32): void {
  for (let rest = changing; rest != 0; rest &= rest - 1) forgetRegister(ctz(rest) * 8);
  let pinned: u32 = 0;
  for (let index: u32 = 0; index < WINDOW_COUNT; index++) pinned += u32(facts.window(index).isPinned);
  for (let index: u32 = 0; index < WINDOW_COUNT; index++) {
    const window = facts.window(index);
    if (window.length == 0 || window.isPinned) continue;
    window.isPinned = pinned < MAX_WINDOWS_INTO_LOOP && isReachable(window);
    if (window.isPinned) pinned++;
    else window.length = 0;
  }
  head.copyFrom(facts);
}

function isReachable(window: Value): bool {
  for (let slot: u32 = 0; slot <= ZERO_SLOT; slot += 8)
    if (facts.register(slot).origin == window.origin) return true;
  return false;
}

export function factsHoldFor(head: Facts, changing: u32): bool {
  for (let slot: u32 = 0; slot < ZERO_SLOT; slot += 8)
    if (!((changing >> (slot >> 3)) & 1) && !head.register(slot).equals(facts.register(slot))) return false;
  for (let index: u32 = 0; index < WINDOW_COUNT; index++) {
    const window = head.window(index);
    const present = facts.window(index);
    if (window.length != 0 && (!window.equals(present) || window.isWritable != present.isWritable))
      return false;
  }
  return true;
}
