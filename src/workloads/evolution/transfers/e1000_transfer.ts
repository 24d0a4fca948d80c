// Gives the card the descriptors that the old driver held back. The swap has copied `next`, and the rings stay.
import type { CellNamespace } from "../../../kernel/cells/cell_namespace";
import { next } from "../after/e1000";
import { RING_LENGTH, setReceiveTail } from "../../../kernel/network/e1000_card";

export function transfer(_old: CellNamespace): void {
  setReceiveTail((next + RING_LENGTH - 1) % RING_LENGTH);
}
