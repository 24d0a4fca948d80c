// The table of Intel's MultiProcessor Specification 1.4, for guests that do not read ACPI.
import { ByteWriter } from "../../binary/byte-writer.js";
import { Place, type Segment } from "./memory-map.js";
import { ascii, withChecksum } from "./table-bytes.js";

const REVISION = 4;
const POINTER_SIZE = 16;
const HEADER_SIZE = 44;
const Entry = { processor: 0, bus: 1, ioApic: 2, pin: 3, localPin: 4 } as const;
const Signal = { vectored: 0, nmi: 1, external: 3 } as const;
const [PCI_BUS, ISA_BUS] = [0, 1];
const [ENABLED, BOOTS] = [1, 2];
/** The family, model and stepping, and the low features, that CPUID gives. */
const [SIGNATURE, FEATURES] = [0xfb1, 0x0789_ab7d];

function entries(cpus: number): Uint8Array[] {
  const entry = (...bytes: number[]): ByteWriter => new ByteWriter().u8(...bytes);
  const irqs = Array.from({ length: 16 }, (_, irq) => irq).filter((irq) => irq !== 2);
  return [
    ...Array.from({ length: cpus }, (_, id) =>
      entry(Entry.processor, id, 0x14, id === 0 ? ENABLED | BOOTS : ENABLED)
        .u32(SIGNATURE)
        .u32(FEATURES)
        .u64(0),
    ),
    entry(Entry.bus, PCI_BUS).bytes(ascii("PCI   ")),
    entry(Entry.bus, ISA_BUS).bytes(ascii("ISA   ")),
    entry(Entry.ioApic, 0, 0x20, ENABLED).u32(Place.ioApic),
    ...irqs.map((irq) => entry(Entry.pin, Signal.vectored, 0, 0, ISA_BUS, irq, 0, irq === 0 ? 2 : irq)),
    entry(Entry.localPin, Signal.external, 0, 0, ISA_BUS, 0, 0, 0),
    entry(Entry.localPin, Signal.nmi, 0, 0, ISA_BUS, 0, 0xff, 1),
  ].map((out) => out.finish());
}

export function mpTable(cpus: number): Segment {
  const list = entries(cpus);
  const body = Buffer.concat(list);
  const table = new ByteWriter()
    .bytes(ascii("PCMP"))
    .u16(HEADER_SIZE + body.length)
    .u8(REVISION, 0);
  table.bytes(ascii("THESFI  MACHINE     ")).u32(0).u16(0).u16(list.length).u32(Place.localApic).u32(0);
  const pointer = new ByteWriter().bytes(ascii("_MP_")).u32(Place.mpTable + POINTER_SIZE);
  const bytes = Buffer.concat([
    withChecksum(pointer.u8(1, REVISION).padTo(POINTER_SIZE).finish(), 10),
    withChecksum(table.bytes(body).finish(), 7),
  ]);
  return { address: Place.mpTable, bytes };
}
