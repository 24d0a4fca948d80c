// The ACPI tables: RSDP, RSDT, FADT with its FACS and DSDT, MADT and HPET.
import { ByteWriter } from "../../binary/byte-writer.js";
import { Port } from "../core-contract/protocol.js";
import { dsdtBody } from "./dsdt.js";
import { highMemoryEnd, Place, type Segment } from "./memory-map.js";
import { ascii, withChecksum } from "./table-bytes.js";

const MAKER = "THESFI";
const HEADER_SIZE = 36;
const SCI_IRQ = 9;
const Space = { memory: 0, ports: 1 } as const;

function table(signature: string, revision: number, body: Uint8Array): Uint8Array {
  const out = new ByteWriter().bytes(ascii(signature)).u32(HEADER_SIZE + body.length);
  out
    .u8(revision, 0)
    .bytes(ascii(`${MAKER}MACHINE `))
    .u32(1)
    .bytes(ascii("THFI"))
    .u32(1);
  return withChecksum(out.bytes(body).finish(), 9);
}

function fadt(facs: number, dsdt: number): Uint8Array {
  const out = new ByteWriter();
  const at = (offset: number): ByteWriter => out.padTo(offset - HEADER_SIZE);
  const [hasLegacyDevices, has8042] = [1, 2];
  const [hasWbinvd, hasC1, lacksButtons, lacksRtcWake, hasResetRegister] = [1, 4, 0x30, 0x40, 0x400];
  out.u32(facs).u32(dsdt);
  at(46).u16(SCI_IRQ);
  at(56).u32(Port.Acpi);
  at(64).u32(Port.Acpi + 4);
  at(76).u32(Port.Acpi + 8);
  // The lengths of the event, control and timer blocks.
  at(88).u8(4, 2, 0, 4);
  // Latencies this long mean that there is no C2 or C3.
  at(96).u16(0xfff).u16(0xfff);
  // The place of the century in CMOS memory.
  at(108)
    .u8(0x32)
    .u16(hasLegacyDevices | has8042);
  at(112).u32(hasWbinvd | hasC1 | lacksButtons | lacksRtcWake | hasResetRegister);
  at(116).u8(Space.ports, 8, 0, 0).u64(Port.Reset).u8(6);
  return table("FACP", 3, at(244).finish());
}

function madt(cpus: number): Uint8Array {
  const Entry = { processor: 0, ioApic: 1, override: 2, localNmi: 4 };
  const [has8259s, enabled, highAndLevel, everyProcessor] = [1, 1, 0xd, 0xff];
  const out = new ByteWriter().u32(Place.localApic).u32(has8259s);
  for (let index = 0; index < cpus; index++) out.u8(Entry.processor, 8, index, index).u32(enabled);
  out.u8(Entry.ioApic, 12, 0, 0).u32(Place.ioApic).u32(0);
  // The timer's IRQ 0 is on pin 2.
  out.u8(Entry.override, 10, 0, 0).u32(2).u16(0);
  out.u8(Entry.override, 10, 0, SCI_IRQ).u32(SCI_IRQ).u16(highAndLevel);
  out.u8(Entry.localNmi, 6, everyProcessor).u16(0).u8(1);
  return table("APIC", 1, out.finish());
}

function hpet(): Uint8Array {
  const out = new ByteWriter().u32(0x8086_a201).u8(Space.memory, 0, 0, 0).u64(Place.hpet);
  return table("HPET", 1, out.u32(0).finish());
}

/** The RSDT is the first of the tables. */
export function rsdp(ramSize: number): Uint8Array {
  const out = new ByteWriter().bytes(ascii("RSD PTR ")).u8(0).bytes(ascii(MAKER)).u8(0);
  return withChecksum(out.u32(highMemoryEnd(ramSize)).finish(), 8);
}

export function acpiTables(ramSize: number, cpus: number): Segment[] {
  const start = highMemoryEnd(ramSize);
  const area = new ByteWriter().padTo(64);
  const add = (bytes: Uint8Array): number => start + area.align(64).bytes(bytes).length - bytes.length;
  const facs = add(new ByteWriter().bytes(ascii("FACS")).u32(64).padTo(64).finish());
  const dsdt = add(table("DSDT", 1, dsdtBody(cpus)));
  const listed = [fadt(facs, dsdt), madt(cpus), hpet()].map(add);
  const bytes = area.finish();
  bytes.set(table("RSDT", 1, new Uint8Array(Uint32Array.from(listed).buffer)));
  return [
    { address: start, bytes },
    { address: Place.rsdp, bytes: rsdp(ramSize) },
  ];
}
