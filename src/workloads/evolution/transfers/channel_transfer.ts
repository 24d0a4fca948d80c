// Turns each rendezvous into a buffer. Tasks may be inside the old cells: they finish or fail their call there, on
// the old channel, which the last of them frees.
import type { Shared } from "../../../kernel/base/shared";
import type { CellNamespace } from "../../../kernel/cells/cell_namespace";
import { BufferedChannel } from "../../../kernel/ipc/buffered_channel";
import { Exchange, type RendezvousChannel } from "../../../kernel/ipc/rendezvous";
import { BUFFERS, MAX_CHANNELS } from "../after/channel";

const OLD_TABLE = "channel::MEETING_PLACES";

export function canTransfer(old: CellNamespace): boolean {
  const table = old.findSymbol(OLD_TABLE);
  return table !== null && table.size === MAX_CHANNELS * sizeOf<Shared<RendezvousChannel>>();
}

/**
 * A waiting sender's message moves to the buffer, and its call succeeds. If a receiver has the token, receiving would
 * sleep, so that sender's call fails like all others. A message that a receiver was handed stays with it.
 */
function bufferFrom(old: RendezvousChannel): Own<BufferedChannel> {
  const buffer: Own<BufferedChannel> = box(new BufferedChannel());
  if (old.state === Exchange.WaitingForReceiver && old.receiverToken.holder === 0)
    buffer.send(old.receive()!);
  old.close();
  return buffer;
}

export function transfer(old: CellNamespace): void {
  const table = sliceAt<Own<Shared<RendezvousChannel>> | null>(
    old.findSymbol(OLD_TABLE)!.address,
    MAX_CHANNELS,
  );
  for (let channel: usize = 0; channel < MAX_CHANNELS; channel++) {
    using place = take(table[channel]);
    if (place !== null) BUFFERS[channel] = bufferFrom(place.target);
  }
}
