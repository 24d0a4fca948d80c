import { currentTask, currentTaskId } from "../cpu/cpu";
import { WaitQueue } from "../sync/wait_queue";
import { Resource } from "../tasks/task";

/**
 * Gives the token back when it is dropped, unless its task has passed the token on. It exists before the token is
 * taken, so that no instruction leaves a taken token unowned.
 * @value
 */
export class TokenGuard {
  constructor(private readonly token: Token) {}

  [Symbol.dispose](): void {
    if (this.token.holder === currentTaskId()) this.token.giveBack();
  }
}

function tryTake(token: Token): boolean {
  return atomicCompareSwap(token.holder, 0, currentTaskId()) === 0;
}

/** The right to act for one side of a channel. Unlike a mutex, it can pass from one task to another. */
export class Token {
  /** The id of the task that must give it back, or zero. */
  holder: u64 = 0;
  readonly waiters: Own<WaitQueue> = box(new WaitQueue());

  /** Nothing owns the token afterwards, so it stays taken if the task is unwound. */
  take(): void {
    if (tryTake(this)) return;
    const task = currentTask();
    task.noteWait(Resource.Token, placeOf(this.holder));
    this.waiters.waitUntil<Token>(tryTake, this);
    task.noteWait(Resource.None, 0);
  }

  acquire(): Own<TokenGuard> {
    const guard: Own<TokenGuard> = new TokenGuard(this);
    this.take();
    return guard;
  }

  /** Null if it is still taken after that many time slices. */
  acquireWithin(slices: u64): Own<TokenGuard> | null {
    const guard: Own<TokenGuard> = new TokenGuard(this);
    if (tryTake(this) || this.waiters.waitAtMost<Token>(slices, tryTake, this)) return guard;
    return null;
  }

  /** The token stays taken, and that task now has to give it back. */
  passTo(taskId: u64): void {
    this.holder = taskId;
  }

  giveBack(): void {
    atomicSwap(this.holder, 0);
    this.waiters.notifyOne();
  }
}
