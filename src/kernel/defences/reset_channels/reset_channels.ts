// `reset-channels`: a rendezvous channel starts afresh when its state is impossible, or a token stays away too long.
import { Exchange, type RendezvousChannel } from "../../ipc/rendezvous";
import type { Token, TokenGuard } from "../../ipc/token";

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
    resetChannel(channel);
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
