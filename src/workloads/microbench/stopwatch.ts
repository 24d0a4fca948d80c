// The host counts the instructions between two markers, and reads what they were for from the next line of output.
import { panic } from "theseus-fi/kernel/base/panic";
import { print, printDecimal } from "theseus-fi/kernel/base/serial";
import { restartTimer } from "theseus-fi/kernel/cpu/apic";

const MARKER_PORT: u16 = 0xe9;
const START: u8 = 1;
const END: u8 = 2;

export function startTiming(): void {
  restartTimer();
  outByte(MARKER_PORT, START);
}

/** An empty `parameter` stands for `size`. */
export function stopTiming(variant: string, parameter: string, size: u64, operations: u64): void {
  outByte(MARKER_PORT, END);
  print(variant);
  print(",");
  if (parameter.length > 0) print(parameter);
  else printDecimal(size);
  print(",");
  printDecimal(operations);
  print("\n");
}

/** A benchmark that does the wrong work must not give a figure. */
export function check(holds: boolean, claim: string): void {
  if (!holds) panic(claim);
}
