// The channels that applications use, built on rendezvous. A call may fail without effect, and is then made again.
import { share, shareAgain, type Shared } from "../../../kernel/base/shared";
import { type HeapString, heapStringOf } from "../../../kernel/ipc/heap_string";
import { RendezvousChannel } from "../../../kernel/ipc/rendezvous";
import { SpinLock } from "../../../kernel/sync/spin_lock";

export const MAX_CHANNELS = 8;

const MEETING_PLACES_LOCK = new SpinLock();
const MEETING_PLACES = fixedArray<Own<Shared<RendezvousChannel>> | null, typeof MAX_CHANNELS>();

/** A call keeps its channel alive, whatever happens to the table meanwhile. */
function meetingPlace(channel: usize): Own<Shared<RendezvousChannel>> | null {
  using guard = MEETING_PLACES_LOCK.lock();
  const place = MEETING_PLACES[channel];
  return place === null ? null : shareAgain(place.target);
}

/** Returns the new channel's number. */
export function openChannel(): usize {
  using guard = MEETING_PLACES_LOCK.lock();
  let channel: usize = 0;
  while (MEETING_PLACES[channel] !== null) channel++;
  MEETING_PLACES[channel] = share(box(new RendezvousChannel()));
  return channel;
}

export function trySend(channel: usize, text: string): boolean {
  using place = meetingPlace(channel);
  return place !== null && place.target.send(heapStringOf(text));
}

export function tryReceive(channel: usize): Own<HeapString> | null {
  using place = meetingPlace(channel);
  return place === null ? null : place.target.receive();
}
