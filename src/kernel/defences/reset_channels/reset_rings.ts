// `reset-channels` for the buffered channel: a ring that a dead task has stopped starts afresh, with the messages that
// were ready.
import { type BufferedChannel, CAPACITY, isReady, NO_PLACE, Side } from "../../ipc/buffered_channel";
import { holdInterrupts } from "../../sync/held_interrupts";
import { sleep } from "../../tasks/alarm";

/** The time slices in which a live task would have passed its slot on. */
const PATIENCE = 8;

/** Neither side can go on. In a healthy ring, that lasts only while a task is between its two steps. */
function isJammed(channel: BufferedChannel): boolean {
  return !isReady(channel, channel.sent, Side.Sender) && !isReady(channel, channel.received, Side.Receiver);
}

function staysJammed(channel: BufferedChannel): boolean {
  const claims = channel.sent + channel.received;
  for (let slices: u64 = 0; isJammed(channel) && channel.sent + channel.received === claims; slices++) {
    if (slices === PATIENCE) return true;
    sleep(1);
  }
  return false;
}

/**
 * A message that was on its way in or out is leaked, since its dead task may have dropped it.
 * @noinline
 */
function resetRing(channel: BufferedChannel): void {
  using held = holdInterrupts();
  const kept = fixedArray<usize, typeof CAPACITY>();
  let count: usize = 0;
  for (let offset: u64 = 0; offset < CAPACITY; offset++) {
    const place = channel.received + offset;
    const message = addressOf(channel.slots[place % CAPACITY]);
    if (message !== 0 && isReady(channel, place, Side.Receiver)) kept[count++] = message;
  }
  for (let slot: usize = 0; slot < CAPACITY; slot++) {
    store<usize>(placeOf(channel.slots[slot]), kept[slot]);
    channel.turns[slot] = slot < count ? 1 : 0;
  }
  channel.received = 0;
  channel.sent = count;
  channel.waitingReceivers.notifyAll();
}

/** @wraps ../../ipc/buffered_channel::hasRoomOrClosed */
export function wakeIfJammed(
  plain: (channel: BufferedChannel) => boolean,
  channel: BufferedChannel,
): boolean {
  return plain(channel) || isJammed(channel);
}

/** @wraps ../../ipc/buffered_channel::BufferedChannel::claimRoom */
export function claimOrReset(plain: (channel: BufferedChannel) => u64, channel: BufferedChannel): u64 {
  const place = plain(channel);
  if (place === NO_PLACE && isJammed(channel) && staysJammed(channel)) resetRing(channel);
  return place;
}
