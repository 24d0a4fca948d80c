import type { BootDescription, BootOptions, Checkpoint, Machine, MachineOptions } from "./api.js";
import { loadKernel } from "./boot/load.js";
import { WasmMachine } from "./wasm-machine.js";

export * from "./api.js";
export { decodeCheckpoints, encodeCheckpoints } from "./checkpoint-file.js";
export { decodeInstruction } from "./decoder.js";
export { type HardwareState, NEVER } from "./hardware-state.js";
export { scanCodesOf } from "./keys.js";

/** A machine that is about to run the kernel's first instruction. Throws an InputError if it cannot be loaded. */
export function bootMachine(description: BootDescription, options?: MachineOptions): Machine;
export function bootMachine(kernel: Uint8Array, options?: BootOptions): Machine;
export function bootMachine(what: BootDescription | Uint8Array, options: BootOptions = {}): Machine {
  const description = ArrayBuffer.isView(what) ? { ...options, kernel: what } : what;
  const {
    kernel,
    initrd,
    modules = [],
    memoryMiB = 128,
    cpus = 1,
    name = "kernel",
    append = "",
  } = description;
  const machine = new WasmMachine({ memoryMiB, cpus }, options);
  const file = Buffer.from(kernel.buffer, kernel.byteOffset, kernel.length);
  machine.powerOn(
    loadKernel({ file, name, append, initrd, modules, ramSize: machine.ram.length, asGrub: false }),
    description.invertOneShot,
  );
  return machine;
}

/** A new machine in the checkpoint's state. */
export function machineAt(checkpoint: Checkpoint, options: MachineOptions = {}): Machine {
  const machine = new WasmMachine(checkpoint.config, options);
  machine.restore(checkpoint);
  return machine;
}
