// Watchpoints and stuck bits. The host writes both lists, and marks the pages that they lie in.
import { StopCode, StopDetail, WatchedAccess } from "../../core-contract/protocol";
import { RAM, STUCK_BITS, WATCHPOINTS } from "../layout";
import { requestStop, session, setStopDetail } from "../state";

@unmanaged
export class Watchpoint {
  start: u32;
  length: u32;
  accesses: u32;
}

@unmanaged
export class StuckBit {
  physical: u32;
  mask: u32;
  value: u32;
}

export function watchpointAt(index: u32): Watchpoint {
  return changetype<Watchpoint>(WATCHPOINTS + index * offsetof<Watchpoint>());
}

export function stuckBitAt(index: u32): StuckBit {
  return changetype<StuckBit>(STUCK_BITS + index * offsetof<StuckBit>());
}

/** An instruction reports the first watched byte that it touches. */
export function checkWatchpoints(physical: u32, length: u32, access: WatchedAccess): void {
  for (let index: u32 = 0; index < session.watchpointCount && session.stop == StopCode.None; index++) {
    const watched = watchpointAt(index);
    const first = max(physical, watched.start);
    if (!(watched.accesses & access) || first >= min(physical + length, watched.start + watched.length))
      continue;
    requestStop(StopCode.Watchpoint, access);
    setStopDetail(StopDetail.Address, first);
  }
}

export function forceStuckBits(physical: u32, length: u32): void {
  for (let index: u32 = 0; index < session.stuckBitCount; index++) {
    const stuck = stuckBitAt(index);
    if (stuck.physical - physical >= length) continue;
    store<u8>(stuck.physical, (u32(load<u8>(stuck.physical, RAM)) & ~stuck.mask) | stuck.value, RAM);
  }
}
