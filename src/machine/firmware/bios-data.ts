// The BIOS data area, where the firmware's services keep all that they remember.
import { ByteWriter } from "../../binary/byte-writer.js";
import { LOW_MEMORY_END, Place, type Segment } from "./memory-map.js";

export const BiosData = {
  serialPorts: 0x400,
  extendedSegment: 0x40e,
  equipment: 0x410,
  baseKiB: 0x413,
  keyBufferHead: 0x41a,
  videoMode: 0x449,
  pageStart: 0x44e,
  /** A column and a row for each of 8 pages. */
  cursors: 0x450,
  cursorShape: 0x460,
  activePage: 0x462,
  ticks: 0x46c,
  keyBufferBounds: 0x480,
  lastRow: 0x484,
} as const;

/** One serial port, colour text of 80 columns, a mouse and a coprocessor. */
const EQUIPMENT = 0x0226;
const [KEY_BUFFER, KEY_BUFFER_END] = [0x1e, 0x3e];

/** All but what setting a video mode writes. */
export function biosData(): Segment[] {
  const out = new ByteWriter();
  const at = (address: number): ByteWriter => out.padTo(address - Place.biosData);
  at(BiosData.serialPorts).u16(0x3f8);
  at(BiosData.extendedSegment).u16(LOW_MEMORY_END >> 4);
  at(BiosData.equipment).u16(EQUIPMENT);
  at(BiosData.baseKiB).u16(LOW_MEMORY_END >> 10);
  at(BiosData.keyBufferHead).u16(KEY_BUFFER).u16(KEY_BUFFER);
  at(BiosData.keyBufferBounds).u16(KEY_BUFFER).u16(KEY_BUFFER_END);
  return [
    { address: Place.biosData, bytes: out.finish() },
    // The extended area starts with its size in KiB.
    { address: LOW_MEMORY_END, bytes: Uint8Array.of(1) },
  ];
}
