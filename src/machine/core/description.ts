// The records in which the CPUs and devices describe their state. ../hardware-state.ts reads them, by name.
import { TRANSLATOR_OUTPUT } from "./layout";

/** The translator's output is free between runs. */
export const DESCRIPTION: usize = TRANSLATOR_OUTPUT;

@unmanaged
class Entry {
  name: usize;
  nameLength: u16;
  /** 0 for a number; else `value` is the place of this many bytes. */
  byteCount: u16;
  value: u64;
}

let entryCount: u32 = 0;

function add(name: string, byteCount: u32, value: u64): void {
  const entry = changetype<Entry>(DESCRIPTION + entryCount++ * offsetof<Entry>());
  entry.name = changetype<usize>(name);
  entry.nameLength = u16(name.length);
  entry.byteCount = u16(byteCount);
  entry.value = value;
}

/** The fields that follow belong to one more part of this name. */
export function beginPart(name: string): void {
  add("", 0, 0);
  add(name, 0, 0);
}

export function tell(name: string, value: u64): void {
  add(name, 0, value);
}

export function tellBytes(name: string, place: usize, count: u32): void {
  add(name, count, place);
}

/** Returns the number of entries. */
export function endDescription(): u32 {
  const count = entryCount;
  entryCount = 0;
  return count;
}
