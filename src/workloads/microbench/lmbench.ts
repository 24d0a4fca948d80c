// Table 3 on Theseus, and the channels' round trips.
import { textOption } from "theseus-fi/kernel/base/options";
import { currentTaskId } from "theseus-fi/kernel/cpu/cpu";
import { BufferedChannel } from "theseus-fi/kernel/ipc/buffered_channel";
import { type HeapString, heapStringOf } from "theseus-fi/kernel/ipc/heap_string";
import { RendezvousChannel } from "theseus-fi/kernel/ipc/rendezvous";
import { PAGE_SIZE } from "theseus-fi/kernel/memory/frame_allocator";
import { createMapping } from "theseus-fi/kernel/memory/mapped_pages";
import { schedule } from "theseus-fi/kernel/tasks/scheduler";
import { spawn } from "theseus-fi/kernel/tasks/spawn";
import { ownTaskId } from "./null_service";
import { check, startTiming, stopTiming } from "./stopwatch";

const REPEATS = 1000;

function stop(operation: string, operations: u64): void {
  stopTiming(textOption("system", "theseus"), operation, 0, operations);
}

function timeNullCall(): void {
  let sum: u64 = 0;
  startTiming();
  for (let count: u64 = 0; count < REPEATS; count++) sum += ownTaskId();
  stop("null-call", REPEATS);
  check(sum === REPEATS * currentTaskId(), "the null call gave another task's id");
}

function yieldRepeatedly(times: u64): u64 {
  for (let count: u64 = 0; count < times; count++) schedule();
  return 0;
}

function timeContextSwitch(): void {
  using partner = spawn("partner", yieldRepeatedly, 2 * REPEATS);
  schedule();
  startTiming();
  yieldRepeatedly(REPEATS);
  stop("context-switch", 2 * REPEATS);
  partner.target.join();
}

/** Spawns that many tasks that do nothing, and waits for each. */
export function spawnAndJoin(count: u64): void {
  for (let left = count; left > 0; left--) {
    using task = spawn("empty", yieldRepeatedly, 0);
    check(task.target.join(), "an empty task was killed");
  }
}

function timeMapping(): void {
  startTiming();
  for (let count: u64 = 0; count < REPEATS; count++) {
    using mapping = createMapping(PAGE_SIZE);
    mapping.asSlice<u8>(0, 1)[0] = 1;
  }
  stop("mapping", REPEATS);
}

interface Channel {
  send(message: Own<HeapString>): boolean;
  receive(): Own<HeapString> | null;
}

/** The paper's fast path: one slot, with no queue of waiters and no way to close it. */
class Slot {
  private message: usize = 0;

  send(message: Own<HeapString>): boolean {
    const address = addressOf(leak(message));
    while (atomicCompareSwap(this.message, 0, address) !== 0) schedule();
    return true;
  }

  receive(): Own<HeapString> | null {
    for (;;) {
      const address = atomicSwap(this.message, 0);
      if (address !== 0) return assumeOwned(at<HeapString>(address));
      schedule();
    }
  }
}

class Link<C extends Channel> {
  constructor(
    readonly there: Own<C>,
    readonly back: Own<C>,
  ) {}
}

function echo<C extends Channel>(linkAddress: u64): u64 {
  const link = at<Link<C>>(linkAddress);
  for (let count: u64 = 0; count < REPEATS; count++) link.back.send(link.there.receive()!);
  return 0;
}

function timeRoundTrip<C extends Channel>(operation: string, there: Own<C>, back: Own<C>): void {
  using link = box(new Link<C>(there, back));
  using partner = spawn("echo", echo<C>, addressOf(link));
  let message: Own<HeapString> = heapStringOf("x");
  startTiming();
  for (let count: u64 = 0; count < REPEATS; count++) {
    link.there.send(message);
    message = link.back.receive()!;
  }
  stop(operation, REPEATS);
  check(partner.target.join() && message.text === "x", "the message did not come back");
}

export function main(): u64 {
  timeNullCall();
  timeContextSwitch();
  startTiming();
  spawnAndJoin(REPEATS);
  stop("task-creation", REPEATS);
  timeMapping();
  timeRoundTrip<BufferedChannel>("ipc", box(new BufferedChannel()), box(new BufferedChannel()));
  timeRoundTrip<RendezvousChannel>(
    "ipc-rendezvous",
    box(new RendezvousChannel()),
    box(new RendezvousChannel()),
  );
  timeRoundTrip<Slot>("ipc-fast-path", box(new Slot()), box(new Slot()));
  return 0;
}
