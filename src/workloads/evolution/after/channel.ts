// The channels that applications use, with a buffer each.
import { BufferedChannel } from "../../../kernel/ipc/buffered_channel";
import { type HeapString, heapStringOf } from "../../../kernel/ipc/heap_string";
import { SpinLock } from "../../../kernel/sync/spin_lock";

export const MAX_CHANNELS = 8;

const BUFFERS_LOCK = new SpinLock();
/** A slot never changes once it is filled. */
export const BUFFERS = fixedArray<Own<BufferedChannel> | null, typeof MAX_CHANNELS>();

/** Returns the new channel's number. */
export function openChannel(): usize {
  using guard = BUFFERS_LOCK.lock();
  let channel: usize = 0;
  while (BUFFERS[channel] !== null) channel++;
  BUFFERS[channel] = box(new BufferedChannel());
  return channel;
}

export function trySend(channel: usize, text: string): boolean {
  return BUFFERS[channel]!.send(heapStringOf(text));
}

export function tryReceive(channel: usize): Own<HeapString> | null {
  return BUFFERS[channel]!.receive();
}
