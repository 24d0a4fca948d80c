// What `onUnwind` calls to undo or finish a change that an exception cut short.

/** @inline */
export function setWord(place: usize, value: u64): void {
  store<u64>(place, value);
}
