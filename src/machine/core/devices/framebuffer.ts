// Video memory lies right after main memory in the core's RAM, so it is as fast, and is in every checkpoint.
// The guest finds it only where PCI has placed it.
import { VIDEO_MEMORY_SIZE } from "../../core-contract/protocol";
import { PAGE_SIZE, RAM } from "../layout";
import { afterWrite, beforeWrite } from "../memory/ram";
import { flushTlb } from "../memory/tlb";
import { session } from "../state";

/** Beyond every physical address, so no device is there. */
const NOWHERE: u64 = 1 << 48;

const PAGE_COUNT: u32 = VIDEO_MEMORY_SIZE / PAGE_SIZE;
/** A bit for each page that may not be blank. No guest can tell, and clearing costs only what was drawn. */
const REACHED = memory.data(PAGE_COUNT / 8, 8);

let base: u64 = NOWHERE;
let wasRestored = false;

/** 0 hides it. */
export function placeFramebuffer(address: u32): void {
  const wanted = address == 0 ? NOWHERE : u64(address);
  if (wanted == base) return;
  base = wanted;
  flushTlb();
}

function placeOutsideMainRam(physical: u64): u64 {
  if (physical - base >= u64(VIDEO_MEMORY_SIZE))
    return physical < session.ramSize ? physical + NOWHERE : physical;
  const page = u32(physical - base) / PAGE_SIZE;
  store<u8>(REACHED + (page >> 3), load<u8>(REACHED + (page >> 3)) | (1 << u8(page & 7)));
  return session.mainRamSize + physical - base;
}

/** What a physical address reaches: a place in the core's RAM, or else an address for the devices. @inline */
export function placeOf(physical: u64): u64 {
  return physical < session.mainRamSize ? physical : placeOutsideMainRam(physical);
}

/** Undoes `placeOf` for an address that is not in the core's RAM. @inline */
export function deviceAddressOf(place: u64): u64 {
  return place & (NOWHERE - 1);
}

export function noteFramebufferRestored(): void {
  wasRestored = true;
}

/** Leaves a blank page unwritten, and so out of checkpoints. */
function clearPage(physical: u32): void {
  let bits = i64x2(0, 0);
  for (let offset: u32 = 0; offset < PAGE_SIZE; offset += 16)
    bits = v128.or(bits, v128.load(physical + offset, RAM));
  if (!v128.any_true(bits)) return;
  beforeWrite(physical, PAGE_SIZE);
  memory.fill(RAM + physical, 0, PAGE_SIZE);
  afterWrite(physical, PAGE_SIZE);
}

export function clearFramebuffer(): void {
  for (let first: u32 = 0; first < PAGE_COUNT; first += 64) {
    for (
      let pages = wasRestored ? u64.MAX_VALUE : load<u64>(REACHED + first / 8);
      pages != 0;
      pages &= pages - 1
    )
      clearPage(u32(session.mainRamSize) + (first + u32(ctz(pages))) * PAGE_SIZE);
    store<u64>(REACHED + first / 8, 0);
  }
  wasRestored = false;
  flushTlb();
}
