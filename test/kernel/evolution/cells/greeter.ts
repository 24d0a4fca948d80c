// A cell of which the tests make several versions, by changing this number.
import type { WaitQueue } from "theseus-fi/kernel/sync/wait_queue";
import { spawn } from "theseus-fi/kernel/tasks/spawn";

const VERSION = 1;

let calls: u64 = 0;

export class Gate {
  isOpen: boolean = false;
  constructor(readonly waiters: WaitQueue) {}
}

export function version(): u64 {
  calls++;
  return VERSION;
}

export function callCount(): u64 {
  return calls;
}

export function versionOnceOpen(gate: Gate): u64 {
  gate.waiters.waitUntil<Gate>((shut: Gate): boolean => shut.isOpen, gate);
  return VERSION;
}

/** The task's name and entry function lie in this cell. */
export function spawnWaiter(gate: u64): u64 {
  drop(spawn("waiter", (argument: u64): u64 => versionOnceOpen(at<Gate>(argument)), gate));
  return 0;
}

export function functionPointer(): usize {
  return addressOf((): u64 => VERSION);
}

export function dataPointer(): usize {
  return placeOf(calls);
}

export function textPointer(): usize {
  return bytesOf("\x07 is the byte that the test expects").address;
}
