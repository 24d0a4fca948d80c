// Serves one GDB on a Unix socket.
import { once } from "node:events";
import { existsSync, lstatSync, statSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { dirname, resolve } from "node:path";
import { addAbortSignal } from "node:stream";
import { InputError, messageOf } from "../../support/errors.js";
import { requireUnixSockets } from "../../support/platform.js";
import type { Debuggee } from "./debuggee.js";
import { frame, INTERRUPT, PacketSplitter, toHex } from "./packets.js";
import { GdbSession } from "./session.js";

/** The shortest `sun_path` of the systems that Node runs on, less its final zero. */
const MAX_SOCKET_PATH_BYTES = 103;

/** Throws an InputError unless a socket can be made at `path`. */
export function checkSocketPath(path: string): void {
  requireUnixSockets("--gdb");
  const refuse = (problem: string): never => {
    throw new InputError(`--gdb ${path}: ${problem}`);
  };
  if (/^([^/]*:)?\d+$/.test(path))
    refuse("give the path of a Unix socket, such as ./gdb.sock, and not a port.");
  if (path === "" || Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES)
    refuse(`the path of a socket has from 1 to ${MAX_SOCKET_PATH_BYTES} bytes.`);
  if (!existsSync(dirname(path)) || !statSync(dirname(path)).isDirectory())
    refuse(`${resolve(dirname(path))} is not a folder.`);
  if (lstatSync(path, { throwIfNoEntry: false }))
    refuse("it exists already. Remove it, or choose another path.");
}

export interface GdbOptions {
  path: string;
  /** Words the outcome of the ended run. */
  verdict: () => string;
  onListening: () => void;
  /** Ends the wait, or the session. */
  signal: AbortSignal;
}

/** Resolves when GDB has left, or the signal has aborted. The socket is gone by then. */
export async function serveGdb(debuggee: Debuggee, options: GdbOptions): Promise<void> {
  const { path, verdict, onListening, signal } = options;
  const server = createServer();
  server.maxConnections = 1;
  try {
    await once(server.listen({ path }), "listening").catch((error: unknown) => {
      throw new InputError(`--gdb ${path}: cannot listen there: ${messageOf(error)}`);
    });
    onListening();
    const [socket] = (await once(server, "connection", { signal })) as [Socket];
    await converse(addAbortSignal(signal, socket), debuggee, verdict);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    server.close();
  }
}

function converse(socket: Socket, debuggee: Debuggee, verdict: () => string): Promise<void> {
  const send = (payload: string): void => void socket.write(frame(payload), "latin1");
  const session = new GdbSession(debuggee, (line) => send(`O${toHex(`${line}\n`)}`), verdict);
  const splitter = new PacketSplitter();
  let acknowledges = true;
  // Requests are answered one at a time, but Ctrl-C overtakes them.
  let answering = Promise.resolve();
  return new Promise((finish, fail) => {
    // A connection that breaks is a GDB that has left.
    socket.on("error", () => {});
    socket.on("close", () => (debuggee.interrupt(), finish()));
    socket.on("data", (bytes: Buffer) => {
      for (const request of splitter.split(bytes)) {
        if (request !== INTERRUPT && acknowledges) socket.write(request === null ? "-" : "+");
        if (request === "QStartNoAckMode") acknowledges = false;
        if (request === INTERRUPT) debuggee.interrupt();
        else if (request === "k") socket.end();
        else if (request !== null)
          answering = answering
            .then(async () => send(await session.answer(request)))
            .catch((error: Error) => (fail(error), void socket.destroy()));
      }
    });
  });
}
