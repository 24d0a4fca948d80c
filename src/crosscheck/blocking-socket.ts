import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { WorkError } from "../support/errors.js";
import { builtModule } from "../support/built-module.js";
import type { RelayMessage, RelaySetup } from "./socket-relay.js";

const LISTEN_LIMIT_MS = 30_000;

/**
 * A listening Unix socket with blocking calls, for one peer at a time. Observers read a guest synchronously and
 * Node's sockets are asynchronous, so another thread owns the socket while this one sleeps.
 */
export class BlockingSocket {
  private readonly channel = new MessageChannel();
  private readonly posted = new Int32Array(new SharedArrayBuffer(4));
  private readonly relay: Worker;

  constructor(readonly path: string) {
    const workerData: RelaySetup = { path, port: this.channel.port2, posted: this.posted };
    this.relay = new Worker(new URL(builtModule("crosscheck/socket-relay")), {
      workerData,
      transferList: [workerData.port],
    });
    this.relay.unref();
    if (this.next(LISTEN_LIMIT_MS)?.kind !== "listening") throw new WorkError(`Cannot listen on ${path}.`);
  }

  /** Waits for a new peer, and drops what the last one left unread. False if none came in time. */
  accept(timeoutMs: number): boolean {
    for (let message; (message = this.next(timeoutMs)) !== null;) {
      if (message.kind === "connected") return true;
    }
    return false;
  }

  send(text: string): void {
    this.channel.port1.postMessage(text);
  }

  /** The next bytes as Latin-1 text, or null if none came in time. */
  receive(timeoutMs: number): string | null {
    const message = this.next(timeoutMs);
    if (message === null) return null;
    if (message.kind !== "data") throw new WorkError("QEMU closed its GDB connection.");
    return message.text;
  }

  async close(): Promise<void> {
    await this.relay.terminate();
  }

  private next(timeoutMs: number): RelayMessage | null {
    for (;;) {
      const seen = Atomics.load(this.posted, 0);
      const message = receiveMessageOnPort(this.channel.port1)?.message as RelayMessage | undefined;
      if (message?.kind === "error") throw new WorkError(`Cannot listen on ${this.path}: ${message.text}`);
      if (message !== undefined) return message;
      if (Atomics.wait(this.posted, 0, seen, timeoutMs) === "timed-out") return null;
    }
  }
}
