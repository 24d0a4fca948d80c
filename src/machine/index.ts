import type { BootOptions, Checkpoint, Machine, MachineOptions } from "./api.js";
import { INFO_ADDRESS, LOADER_MAGIC, loadMultiboot } from "./boot/multiboot.js";
import { WasmMachine } from "./wasm-machine.js";

export * from "./api.js";
export { decodeInstruction } from "./decoder.js";

/** Loads a Multiboot 1 image as `qemu-system-x86_64 -kernel` does. Defaults: 128 MiB, one CPU. */
export function bootMachine(image: Uint8Array, options: BootOptions = {}): Machine {
  const { memoryMiB = 128, cpus = 1, name = "kernel", append = "" } = options;
  const machine = new WasmMachine({ memoryMiB, cpus }, options);
  const { entry, segments } = loadMultiboot(image, name, append, machine.ram.length);
  for (const { address, bytes } of segments) machine.writePhysical(address, bytes);
  machine.powerOn(entry);
  machine.setRegister("rax", BigInt(LOADER_MAGIC));
  machine.setRegister("rbx", BigInt(INFO_ADDRESS));
  return machine;
}

/** A new machine in the checkpoint's state. */
export function machineAt(checkpoint: Checkpoint, options: MachineOptions = {}): Machine {
  const machine = new WasmMachine(checkpoint.config, options);
  machine.restore(checkpoint);
  return machine;
}
