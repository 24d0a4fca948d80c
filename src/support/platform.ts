// What the host's operating system cannot give us, said in one sentence.
import { InputError, WorkError } from "./errors.js";

/** Node has no Unix sockets on Windows. */
export function requireUnixSockets(what: string): void {
  if (process.platform === "win32")
    throw new InputError(`${what} needs Unix sockets, which Node lacks on Windows. Run it under WSL.`);
}

/** V8 reserves a guarded range of addresses for each Wasm memory, however little of it is used. */
export function explainAddressSpace(error: unknown): unknown {
  if (!(error instanceof RangeError && /^WebAssembly.*(allocate|out of memory)/i.test(error.message)))
    return error;
  return new WorkError(
    "Node reserves 10 GiB of address space for each emulated machine, which it could not get: raise `ulimit -v`, " +
      "or set NODE_OPTIONS=--disable-wasm-trap-handler and use fewer workers.",
    { cause: error },
  );
}

/** Throws now what making a machine would throw later. */
export function requireAddressSpace(): void {
  try {
    new WebAssembly.Memory({ initial: 1, maximum: 1 });
  } catch (error) {
    throw explainAddressSpace(error);
  }
}
