// Takes a machine from power-on to its kernel's first instruction.
import type { Machine } from "../api.js";
import type { CoreExports } from "../core-exports.js";
import type { Hardware } from "../firmware/hardware.js";
import { gdtWithCodeAt, installFirmware } from "../firmware/install.js";
import { highMemoryEnd, MIB } from "../firmware/memory-map.js";
import { setLinearMode } from "../firmware/video-modes.js";
import { type LoadedKernel, sizeOf } from "./loading.js";

export function startKernel(
  machine: Machine,
  core: CoreExports,
  hardware: Hardware,
  kernel: LoadedKernel,
): void {
  const { entry, segments, registers, codeSelector, video } = kernel;
  const gdt = gdtWithCodeAt(codeSelector);
  core.powerOn();
  core.startInProtectedMode(entry, codeSelector, gdt.base, gdt.limit);
  installFirmware(hardware, machine.config.cpus);
  if (video !== undefined) setLinearMode(hardware, video, false);
  // Only where the firmware has written is memory not zero already.
  const written = [
    [0, MIB],
    [highMemoryEnd(hardware.ramSize), hardware.ramSize],
  ];
  for (const segment of segments)
    for (const [first, last] of written) {
      const start = Math.max(first, segment.address + segment.bytes.length);
      const end = Math.min(last, segment.address + sizeOf(segment));
      if (start < end) machine.writePhysical(start, new Uint8Array(end - start));
    }
  for (const { address, bytes } of segments) machine.writePhysical(address, bytes);
  for (const name of ["rax", "rbx", "rsi"] as const) machine.setRegister(name, BigInt(registers[name] ?? 0));
}
