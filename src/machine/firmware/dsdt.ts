// The board's devices in ACPI Machine Language, for the DSDT.
import { ByteWriter } from "../../binary/byte-writer.js";
import { Place } from "./memory-map.js";
import { ascii } from "./table-bytes.js";

type Aml = readonly number[];

const Op = {
  name: [0x08],
  doubleword: [0x0c],
  scope: [0x10],
  buffer: [0x11],
  package: [0x12],
  device: [0x5b, 0x82],
  processor: [0x5b, 0x83],
} as const;

const written = (write: (out: ByteWriter) => ByteWriter): Aml => [...write(new ByteWriter()).finish()];
const doubleword = (value: number): Aml => written((out) => out.bytes(Op.doubleword).u32(value));
const named = (name: string, value: Aml): Aml => [...Op.name, ...ascii(name), ...value];

/** An operator with its contents, after their length. The length counts its own two bytes, and is below 4,096. */
function sized(operator: Aml, ...parts: Aml[]): Aml {
  const contents = parts.flat();
  const length = contents.length + 2;
  return [...operator, 0x40 | (length & 15), length >> 4, ...contents];
}

/** The compressed form of the ID "PNP" followed by these four hexadecimal digits. */
function plugAndPlay(product: number): Aml {
  return [...Op.doubleword, 0x41, 0xd0, product >> 8, product & 0xff];
}

const ports = (first: number, count: number): Aml =>
  written((out) => out.u8(0x47, 1).u16(first).u16(first).u8(1, count));
const irq = (number: number): Aml => written((out) => out.u8(0x22).u16(1 << number));
const registers = (address: number, size: number): Aml =>
  written((out) => out.u8(0x86, 9, 0, 0).u32(address).u32(size));

const WINDOW_KINDS = { memory: [0, 0x0c, 1], ports: [1, 0x0c, 3], buses: [2, 0x0c, 0] } as const;

/** A range that a bridge passes on. */
function window(kind: keyof typeof WINDOW_KINDS, first: number, end: number): Aml {
  const fields = [0, first, end - 1, 0, end - first];
  return written((out) =>
    fields.reduce((_, field) => out.u32(field), out.u8(0x87, 23, 0).bytes(WINDOW_KINDS[kind])),
  );
}

function device(name: string, product: number, resources: Aml[], ...children: Aml[]): Aml {
  const template = [...resources.flat(), 0x79, 0];
  const settings = sized(Op.buffer, doubleword(template.length), template);
  return sized(
    Op.device,
    [...ascii(name)],
    named("_HID", plugAndPlay(product)),
    named("_CRS", settings),
    ...children,
  );
}

export function dsdtBody(cpus: number): Uint8Array {
  const windows = [
    window("buses", 0, 0x100),
    ports(0xcf8, 8),
    window("ports", 0, 0xcf8),
    window("ports", 0xd00, 0x1_0000),
    window("memory", Place.window256Colours, 0xc_0000),
    window("memory", 0x8000_0000, Place.ioApic),
  ];
  const bus = device(
    "PCI0",
    0x0a03,
    windows,
    named("_UID", doubleword(0)),
    device("KBD_", 0x0303, [ports(0x60, 1), ports(0x64, 1), irq(1)]),
    device("MOU_", 0x0f13, [irq(12)]),
    device("COM1", 0x0501, [ports(0x3f8, 8), irq(4)]),
    device("RTC_", 0x0b00, [ports(0x70, 2), irq(8)]),
  );
  const processors = Array.from({ length: cpus }, (_, index) =>
    sized(Op.processor, [...ascii(`CPU${index}`), index, 0, 0, 0, 0, 0]),
  );
  const hpet = device("HPET", 0x0103, [registers(Place.hpet, 0x400)]);
  const softOff = named("_S5_", sized(Op.package, [4, 0, 0, 0, 0]));
  return Uint8Array.from([...sized(Op.scope, [...ascii("\\_SB_")], bus, hpet, ...processors), ...softOff]);
}
