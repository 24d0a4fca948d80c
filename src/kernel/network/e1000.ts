// The driver's receive path, with the bug that the update mends: the tail moves only when the ring has run out. So
// once a lap the card has no descriptor, and drops the rest of a burst.
import { clearFrameAt, frameAt, RING_LENGTH, setReceiveTail } from "./e1000_card";

let next: usize = 0;
let tail: usize = RING_LENGTH - 1;

/** The oldest frame, which stays until `releaseFrame`. */
export function peekFrame(): Slice<u8> | null {
  return frameAt(next);
}

export function releaseFrame(): void {
  const released = next;
  clearFrameAt(released);
  next = (released + 1) % RING_LENGTH;
  if (next !== tail) return;
  tail = released;
  setReceiveTail(tail);
}
