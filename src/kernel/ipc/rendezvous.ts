// A channel without a buffer: a sender and a receiver meet. The first to arrive sleeps. The second records that it
// finished first, wakes its peer and leaves its token taken. The peer makes the state idle and gives both back.
import { currentTask } from "../cpu/cpu";
import { SpinLock } from "../sync/spin_lock";
import { schedule } from "../tasks/scheduler";
import { Resource } from "../tasks/task";
import type { HeapString } from "./heap_string";
import { Token, type TokenGuard } from "./token";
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

/**
 * The first arrival's part in an exchange. Dropping it ends the exchange, whether the peer has come or not, so a
 * task that is unwound in its sleep leaves the channel usable.
 */
class FirstArrival {
  /** False until its task has found the state idle. */
  entered: boolean = false;

  constructor(
    private readonly channel: RendezvousChannel,
    private readonly waiting: Exchange,
    private readonly peerFinished: Exchange,
    private readonly peerToken: Token,
  ) {}

  /** The channel's lock is held. */
  enter(): void {
    this.entered = true;
    this.channel.state = this.waiting;
    this.channel.waiter = blockCurrentTask();
  }

  /** False if the channel was closed, or its state became one that no peer leaves behind. */
  awaitPeer(): boolean {
    const channel = this.channel;
    currentTask().noteWait(Resource.Peer, placeOf(this.peerToken.holder));
    for (;;) {
      schedule();
      using guard = channel.lock.lock();
      if (channel.state !== this.waiting || channel.closed) return channel.state === this.peerFinished;
      currentTask().block();
    }
  }

  [Symbol.dispose](): void {
    if (!this.entered) return;
    currentTask().noteWait(Resource.None, 0);
    const channel = this.channel;
    using guard = channel.lock.lock();
    const state = channel.state;
    if (state !== this.waiting && state !== this.peerFinished) return;
    channel.state = Exchange.Idle;
    channel.waiter = null;
    channel.message = null;
    if (state === this.peerFinished) this.peerToken.giveBack();
  }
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
    using token = this.acquire(this.senderToken);
    return this.meetReceiver(message);
  }

  /**
   * The caller holds the sender token.
   * @noinline
   */
  private meetReceiver(message: Own<HeapString>): boolean {
    using arrival = new FirstArrival(
      this,
      Exchange.WaitingForReceiver,
      Exchange.ReceiverFinishedFirst,
      this.receiverToken,
    );
    {
      using guard = this.lock.lock();
      if (this.closed) return false;
      if (this.state === Exchange.WaitingForSender) {
        this.message = message;
        this.finishFirst(Exchange.SenderFinishedFirst, this.senderToken);
        return true;
      }
      if (!this.admitsFirstArrival()) return false;
      this.message = message;
      arrival.enter();
    }
    return arrival.awaitPeer();
  }

  /**
   * Null if the channel is closed, or in a state that no receiver should find.
   * @noinline
   */
  receive(): Own<HeapString> | null {
    using token = this.acquire(this.receiverToken);
    return this.meetSender();
  }

  /**
   * The caller holds the receiver token.
   * @noinline
   */
  private meetSender(): Own<HeapString> | null {
    using arrival = new FirstArrival(
      this,
      Exchange.WaitingForSender,
      Exchange.SenderFinishedFirst,
      this.senderToken,
    );
    {
      using guard = this.lock.lock();
      if (this.closed) return null;
      if (this.state === Exchange.WaitingForReceiver) {
        this.finishFirst(Exchange.ReceiverFinishedFirst, this.receiverToken);
        return take(this.message);
      }
      if (!this.admitsFirstArrival()) return null;
      arrival.enter();
    }
    if (!arrival.awaitPeer()) return null;
    using guard = this.lock.lock();
    return take(this.message);
  }

  private acquire(token: Token): Own<TokenGuard> {
    return token.acquire();
  }

  /** The lock is held, and no peer waits. Any state but idle is impossible, and stays. */
  private admitsFirstArrival(): boolean {
    return this.state === Exchange.Idle;
  }

  /** The lock is held. The peer wakes as its guard drops. */
  private finishFirst(finished: Exchange, ownToken: Token): void {
    ownToken.passTo(this.waiter!.task.id);
    this.state = finished;
    this.waiter = null;
  }

  /** Makes every call fail from now on, those that sleep too. */
  close(): void {
    using guard = this.lock.lock();
    this.closed = true;
    if (this.waiter !== null) this.waiter.task.unblock();
  }
}
