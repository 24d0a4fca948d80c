// The driver's receive path. The tail stays just behind the next descriptor, so the card owns all the empty ones.
import { clearFrameAt, frameAt, RING_LENGTH, setReceiveTail } from "../../../kernel/network/e1000_card";

export let next: usize = 0;

/** The oldest frame, which stays until `releaseFrame`. */
export function peekFrame(): Slice<u8> | null {
  return frameAt(next);
}

export function releaseFrame(): void {
  clearFrameAt(next);
  setReceiveTail(next);
  next = (next + 1) % RING_LENGTH;
}
