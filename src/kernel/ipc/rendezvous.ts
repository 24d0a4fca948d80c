// A channel without a buffer: a sender and a receiver meet. The first to arrive sleeps. The second records that it
// finished first, wakes its peer and leaves its token taken. The peer makes the state idle and gives both back.
// As in Theseus, no drop does any of that: a task that is unwound in a call leaves its token taken for ever.
import { currentTask } from "../cpu/cpu";
import { SpinLock } from "../sync/spin_lock";
import { schedule } from "../tasks/scheduler";
import { Resource } from "../tasks/task";
import type { HeapString } from "./heap_string";
import { Token } from "./token";
import { blockCurrentTask, type WaitGuard } from "./wait_guard";

export enum Exchange {
  Idle,
  /** With `waiter` and `message`. */
  WaitingForReceiver,
  /** With `waiter`. */
  WaitingForSender,
  ReceiverFinishedFirst,
  /** With `message`. */
  SenderFinishedFirst,
}

export class RendezvousChannel {
  references: u64 = 0;
  /** Guards the next four fields. A task takes its side's token before it touches the state. */
  readonly lock: Inline<SpinLock> = new SpinLock();
  state: Exchange = Exchange.Idle;
  waiter: Own<WaitGuard> | null = null;
  message: Own<HeapString> | null = null;
  closed: boolean = false;
  readonly senderToken: Inline<Token> = new Token();
  readonly receiverToken: Inline<Token> = new Token();

  /**
   * Returns once a receiver has the message. False if the channel is closed, or in a state that no sender should
   * find.
   * @noinline
   */
  send(message: Own<HeapString>): boolean {
    this.takeToken(this.senderToken);
    return this.meetReceiver(message);
  }

  /**
   * The caller holds the sender token.
   * @noinline
   */
  private meetReceiver(message: Own<HeapString>): boolean {
    let peer: Own<WaitGuard> | null = null;
    let isFirst = false;
    {
      using guard = this.lock.lock();
      if (this.state === Exchange.WaitingForSender) {
        this.message = message;
        peer = this.finishFirst(Exchange.SenderFinishedFirst, this.senderToken);
      } else if (!this.closed && this.admitsFirstArrival()) {
        this.message = message;
        this.beginWaiting(Exchange.WaitingForReceiver);
        isFirst = true;
      }
    }
    if (peer !== null) return true;
    const hasMet =
      isFirst &&
      this.awaitPeer(Exchange.WaitingForReceiver, Exchange.ReceiverFinishedFirst, this.receiverToken);
    if (hasMet) drop(this.finishLast(this.receiverToken));
    this.senderToken.giveBack();
    return hasMet;
  }

  /**
   * Null if the channel is closed, or in a state that no receiver should find.
   * @noinline
   */
  receive(): Own<HeapString> | null {
    this.takeToken(this.receiverToken);
    return this.meetSender();
  }

  /**
   * The caller holds the receiver token.
   * @noinline
   */
  private meetSender(): Own<HeapString> | null {
    let message: Own<HeapString> | null = null;
    let peer: Own<WaitGuard> | null = null;
    let isFirst = false;
    {
      using guard = this.lock.lock();
      if (this.state === Exchange.WaitingForReceiver) {
        message = take(this.message);
        peer = this.finishFirst(Exchange.ReceiverFinishedFirst, this.receiverToken);
      } else if (!this.closed && this.admitsFirstArrival()) {
        this.beginWaiting(Exchange.WaitingForSender);
        isFirst = true;
      }
    }
    if (peer !== null) return message;
    if (isFirst && this.awaitPeer(Exchange.WaitingForSender, Exchange.SenderFinishedFirst, this.senderToken))
      message = this.finishLast(this.senderToken);
    this.receiverToken.giveBack();
    return message;
  }

  private takeToken(token: Token): void {
    token.take();
  }

  /** The lock is held, and no peer waits. Any state but idle is impossible, and stays. */
  private admitsFirstArrival(): boolean {
    return this.state === Exchange.Idle;
  }

  /** The lock is held. */
  private beginWaiting(waiting: Exchange): void {
    this.state = waiting;
    this.waiter = blockCurrentTask();
  }

  /** False if the channel was closed, or its state became one that no peer leaves behind. */
  private awaitPeer(waiting: Exchange, peerFinished: Exchange, peerToken: Token): boolean {
    const task = currentTask();
    task.noteWait(Resource.Peer, placeOf(peerToken.holder));
    for (;;) {
      schedule();
      using guard = this.lock.lock();
      if (this.state !== waiting) {
        task.noteWait(Resource.None, 0);
        return this.state === peerFinished;
      }
      task.block();
    }
  }

  /** The lock is held. The peer wakes when the result is dropped. */
  private finishFirst(finished: Exchange, ownToken: Token): Own<WaitGuard> {
    ownToken.passTo(this.waiter!.task.id);
    this.state = finished;
    return take(this.waiter)!;
  }

  /** The result is the message that a sender left. */
  private finishLast(peerToken: Token): Own<HeapString> | null {
    let message: Own<HeapString> | null = null;
    {
      using guard = this.lock.lock();
      this.state = Exchange.Idle;
      message = take(this.message);
    }
    peerToken.giveBack();
    return message;
  }

  /** Makes every call fail from now on, those that sleep too. */
  close(): void {
    using guard = this.lock.lock();
    this.closed = true;
    if (this.waiter === null) return;
    this.state = Exchange.Idle;
    this.message = null;
    this.waiter = null;
  }
}
