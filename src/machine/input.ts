// What the host has sent to the serial port and the keyboard. The core counts the bytes that still wait, which are
// the last ones of each array here. No array ever changes, so a checkpoint shares it.
import { sameBytes } from "./checkpoints.js";
import type { CoreExports } from "./core-exports.js";
import type { InputChannel } from "./core-contract/protocol.js";

const MAX_WAITING = 1 << 24;

export class Input {
  /** By InputChannel. */
  sent: readonly Uint8Array[] = [new Uint8Array(0), new Uint8Array(0)];
  count = 0;

  constructor(private readonly core: CoreExports) {}

  send(channel: InputChannel, bytes: Uint8Array): void {
    const waiting = this.waitingIn(this.sent, channel);
    if (waiting.length + bytes.length > MAX_WAITING)
      throw new RangeError(`At most ${MAX_WAITING} bytes of input can wait.`);
    const joined = new Uint8Array(waiting.length + bytes.length);
    joined.set(waiting);
    joined.set(bytes, waiting.length);
    this.sent = this.sent.map((old, index) => (index === channel ? joined : old));
    this.count++;
    this.core.setWaitingInput(channel, joined.length);
  }

  byteAt(channel: InputChannel, waiting: number): number {
    return this.sent[channel][this.sent[channel].length - waiting];
  }

  waiting(channel: InputChannel): Uint8Array {
    return this.waitingIn(this.sent, channel);
  }

  /** For a checkpoint whose counts are the core's. */
  waitsAsIn(other: readonly Uint8Array[]): boolean {
    return other.every(
      (_, channel) =>
        this.core.waitingInput(channel) === 0 ||
        sameBytes(this.waitingIn(other, channel), this.waitingIn(this.sent, channel)),
    );
  }

  private waitingIn(sent: readonly Uint8Array[], channel: InputChannel): Uint8Array {
    return sent[channel].subarray(sent[channel].length - this.core.waitingInput(channel));
  }
}
