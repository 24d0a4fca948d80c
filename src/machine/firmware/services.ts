// The real-mode interrupts. Each vector leads to a stub in the ROM, which calls the host if it has a service.
import { ByteWriter } from "../../binary/byte-writer.js";
import { FIRMWARE_SEGMENT, Port } from "../core-contract/protocol.js";
import { BiosData } from "./bios-data.js";
import type { Caller, Service } from "./hardware.js";
import { e820Entry, memoryMap, Place, type Segment, upperKiB } from "./memory-map.js";
import { serveVideo } from "./video-services.js";

const STUB_SIZE = 4;
const [OUT, IRET] = [0xe6, 0xcf];
const SMAP = 0x534d_4150;
const NOT_OFFERED = 0x86;
const END_OF_INTERRUPT = 0x20;

function listMemory(caller: Caller): boolean {
  const areas = memoryMap(caller.hardware.ramSize);
  const index = caller.get("ebx");
  if (caller.get("edx") !== SMAP || caller.get("ecx") < 20 || index >= areas.length) return false;
  caller.hardware.write(caller.address("es", "di"), e820Entry(areas[index]));
  caller.set({ eax: SMAP, ebx: (index + 1) % areas.length, ecx: 20 });
  return true;
}

function describeSystem(caller: Caller): boolean {
  const kib = upperKiB(caller.hardware.ramSize);
  const below16MiB = Math.min(kib, 15 << 10);
  const blocksAbove = (kib - below16MiB) >> 6;
  const request = caller.get("ax");
  if (request === 0xe820) return listMemory(caller);
  if (request === 0xe801) caller.set({ ax: below16MiB, bx: blocksAbove, cx: below16MiB, dx: blocksAbove });
  else if (request >> 8 === 0x88) caller.set({ ax: Math.min(kib, 63 << 10) });
  // Address line 20 is on already.
  else if (request === 0x2401 || request === 0x2402) caller.set({ ax: 1 });
  else return false;
  return true;
}

/** `int 15h` has its own way to say that a function is not offered. */
function serveSystem(caller: Caller): boolean {
  const served = describeSystem(caller);
  if (!served) caller.set({ ah: NOT_OFFERED });
  caller.setCarry(!served);
  return true;
}

function tellWord(address: number): Service {
  return (caller) => {
    caller.set({ ax: caller.hardware.read(address, 2).readUInt16LE() });
    return true;
  };
}

function tellTicks(caller: Caller): boolean {
  if (caller.get("ah") !== 0) return false;
  const ticks = caller.hardware.read(BiosData.ticks, 4);
  caller.set({ al: 0, dx: ticks.readUInt16LE(0), cx: ticks.readUInt16LE(2) });
  return true;
}

function endInterrupt(irq: number): Service {
  return ({ hardware }) => {
    if (irq === 0) {
      const ticks = hardware.read(BiosData.ticks, 4).readUInt32LE();
      hardware.write(BiosData.ticks, new ByteWriter().u32(ticks + 1).finish());
    }
    if (irq >= 8) hardware.output(0xa0, 1, END_OF_INTERRUPT);
    hardware.output(0x20, 1, END_OF_INTERRUPT);
    return true;
  };
}

/** The other services of a BIOS, such as those for disks and the keyboard, end the run. Any other vector returns. */
const BIOS_VECTORS = { first: 0x10, last: 0x1a };
const SERVICES = new Map<number, Service>([
  ...Array.from({ length: 16 }, (_, irq) => [irq < 8 ? 0x08 + irq : 0x68 + irq, endInterrupt(irq)] as const),
  [0x10, serveVideo],
  [0x11, tellWord(BiosData.equipment)],
  [0x12, tellWord(BiosData.baseKiB)],
  [0x15, serveSystem],
  [0x1a, tellTicks],
]);

export function vectorsAndStubs(): Segment[] {
  const [vectors, stubs] = [new ByteWriter(), new ByteWriter()];
  for (let vector = 0; vector < 256; vector++) {
    vectors.u16(Place.stubs - Place.rom + stubs.length).u16(FIRMWARE_SEGMENT);
    if (SERVICES.has(vector) || (vector >= BIOS_VECTORS.first && vector <= BIOS_VECTORS.last))
      stubs.u8(OUT, Port.Firmware);
    stubs.u8(IRET).align(STUB_SIZE);
  }
  return [
    { address: 0, bytes: vectors.finish() },
    { address: Place.stubs, bytes: stubs.finish() },
  ];
}

/** Serves the stub that has reached this offset in the ROM. Returns -1, or the vector if it lacks the service. */
export function serveInterrupt(offset: number, caller: Caller): number {
  const vector = Math.floor((offset - (Place.stubs - Place.rom)) / STUB_SIZE);
  return vector < 0 || vector > 0xff || SERVICES.get(vector)?.(caller) ? -1 : vector;
}
