// `reset-channels`: a rendezvous channel starts afresh when its state is impossible, or a token stays away too long.
import { currentTaskId } from "../../cpu/cpu";
import { Exchange, type RendezvousChannel } from "../../ipc/rendezvous";
import type { Token, TokenGuard } from "../../ipc/token";
import { RunState } from "../../tasks/task";
import { TASKS, TASKS_LOCK } from "../../tasks/task_list";

/** The time slices for which a task waits for a token. */
const PATIENCE = 8;

/**
 * The channel's lock is held. A sleeping task wakes and its call fails; a message on its way is dropped.
 * @noinline
 */
function resetChannel(channel: RendezvousChannel): void {
  channel.state = Exchange.Idle;
  channel.waiter = null;
  channel.message = null;
  channel.senderToken.giveBack();
  channel.receiverToken.giveBack();
}

/** Another task has it, and is only slow: it waits for a processor, or in this channel for its peer. */
function isInGoodHands(channel: RendezvousChannel, token: Token): boolean {
  if (token.holder === 0) return true;
  if (token.holder === currentTaskId()) return false;
  const waiting = token === channel.senderToken ? Exchange.WaitingForReceiver : Exchange.WaitingForSender;
  using guard = TASKS_LOCK.lock();
  for (const entry of TASKS.items) {
    const task = entry.target;
    if (task.id !== token.holder) continue;
    const awaitsPeer = channel.state === waiting && channel.waiter !== null && channel.waiter.task === task;
    return awaitsPeer || task.state === RunState.Runnable;
  }
  return false;
}

/** @wraps ../../ipc/rendezvous::RendezvousChannel::takeToken */
export function takeOrReset(
  _plain: (channel: RendezvousChannel, token: Token) => void,
  channel: RendezvousChannel,
  token: Token,
): void {
  for (;;) {
    const taken: Own<TokenGuard> | null = token.acquireWithin(PATIENCE);
    if (taken !== null) {
      leak(taken);
      return;
    }
    using guard = channel.lock.lock();
    if (!isInGoodHands(channel, token)) resetChannel(channel);
  }
}

/** @wraps ../../ipc/rendezvous::RendezvousChannel::admitsFirstArrival */
export function admitOrReset(
  plain: (channel: RendezvousChannel) => boolean,
  channel: RendezvousChannel,
): boolean {
  if (plain(channel)) return true;
  resetChannel(channel);
  return false;
}
