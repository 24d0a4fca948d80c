import { currentTaskId } from "theseus-fi/kernel/cpu/cpu";

/** A cell of its own, so that the null call crosses a cell's bounds. */
export function ownTaskId(): u64 {
  return currentTaskId();
}
