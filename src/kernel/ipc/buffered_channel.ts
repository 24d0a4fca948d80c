// The asynchronous channel: a ring of messages. A sender sleeps only when it is full, a receiver when it is empty.
// As in Theseus, the ring has no lock: a task claims a place with one atomic step, and passes its slot on with another.
// A task that dies between the two stops the ring at that slot.
import { WaitQueue } from "../sync/wait_queue";
import type { HeapString } from "./heap_string";

export const CAPACITY = 16;
export const NO_PLACE = 0xffff_ffff_ffff_ffff;

/** What a slot waits for. Its turn goes up by two in each round of the ring. */
export enum Side {
  Sender,
  Receiver,
}

/** @inline */
function turnAt(place: u64, side: Side): u64 {
  return 2 * (place / CAPACITY) + u64(side);
}

/** @inline */
export function isReady(channel: BufferedChannel, place: u64, side: Side): boolean {
  return volatileLoad<u64>(placeOf(channel.turns[place % CAPACITY])) >= turnAt(place, side);
}

function hasRoomOrClosed(channel: BufferedChannel): boolean {
  return isReady(channel, channel.sent, Side.Sender) || channel.closed;
}

function hasMessageOrClosed(channel: BufferedChannel): boolean {
  return isReady(channel, channel.received, Side.Receiver) || channel.closed;
}

export class BufferedChannel {
  references: u64 = 0;
  /** The message at place `n` of the stream lies in slot `n % CAPACITY`. */
  readonly slots: FixedArray<Own<HeapString> | null, typeof CAPACITY> = fixedArray<
    Own<HeapString> | null,
    typeof CAPACITY
  >();
  /** For each slot. Only the task that has claimed the place whose turn it is may touch the slot. */
  readonly turns: FixedArray<u64, typeof CAPACITY> = fixedArray<u64, typeof CAPACITY>();
  /** The places that each side has claimed. */
  sent: u64 = 0;
  received: u64 = 0;
  closed: boolean = false;
  readonly waitingSenders: Own<WaitQueue> = box(new WaitQueue());
  readonly waitingReceivers: Own<WaitQueue> = box(new WaitQueue());

  /**
   * False if the channel is closed.
   * @noinline
   */
  send(message: Own<HeapString>): boolean {
    while (!this.closed) {
      const place = this.claimRoom();
      if (place !== NO_PLACE) {
        this.slots[place % CAPACITY] = message;
        atomicAdd(this.turns[place % CAPACITY], 1);
        this.waitingReceivers.notifyOne();
        return true;
      }
      this.waitingSenders.waitUntil<BufferedChannel>(hasRoomOrClosed, this);
    }
    return false;
  }

  /**
   * The oldest message. Null if the channel is closed.
   * @noinline
   */
  receive(): Own<HeapString> | null {
    for (;;) {
      const message: Own<HeapString> | null = this.tryReceive();
      if (message !== null || this.closed) return message;
      this.waitingReceivers.waitUntil<BufferedChannel>(hasMessageOrClosed, this);
    }
  }

  /** Null if there is no message now. */
  tryReceive(): Own<HeapString> | null {
    const place = this.claimMessage();
    if (place === NO_PLACE) return null;
    const message: Own<HeapString> | null = take(this.slots[place % CAPACITY]);
    atomicAdd(this.turns[place % CAPACITY], 1);
    this.waitingSenders.notifyOne();
    return message;
  }

  private claimRoom(): u64 {
    for (let place = this.sent; isReady(this, place, Side.Sender); place = this.sent)
      if (atomicCompareSwap(this.sent, place, place + 1) === place) return place;
    return NO_PLACE;
  }

  private claimMessage(): u64 {
    for (let place = this.received; isReady(this, place, Side.Receiver); place = this.received)
      if (atomicCompareSwap(this.received, place, place + 1) === place) return place;
    return NO_PLACE;
  }

  /** Drops the messages that are left, and makes every call fail from now on, those that sleep too. */
  close(): void {
    this.closed = true;
    for (let left: usize = CAPACITY; left > 0; left--) drop(this.tryReceive());
    this.waitingSenders.notifyAll();
    this.waitingReceivers.notifyAll();
  }
}
