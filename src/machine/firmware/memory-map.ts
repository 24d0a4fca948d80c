// Which memory a guest may use, and where the firmware keeps its own things. The reserved areas are QEMU's.
import { FRAMEBUFFER_SLOT, VIDEO_MEMORY_SIZE } from "../core-contract/protocol.js";

export const MIB = 1 << 20;
export const LOW_MEMORY_END = 0x9_fc00;
const TOP_AREA_SIZE = 0x2_0000;

export const Place = {
  /** The real-mode vectors lie below it, and nothing of the firmware's above it. */
  biosData: 0x400,
  biosDataEnd: 0x500,
  window256Colours: 0xa_0000,
  text: 0xb_8000,
  rom: 0xf_0000,
  rsdp: 0xf_0000,
  gdt: 0xf_0040,
  mpTable: 0xf_0100,
  stubs: 0xf_e000,
  framebuffer: FRAMEBUFFER_SLOT * VIDEO_MEMORY_SIZE,
  ioApic: 0xfec0_0000,
  hpet: 0xfed0_0000,
  localApic: 0xfee0_0000,
} as const;

/** The types of E820, which every boot protocol shares. */
export enum MemoryType {
  Available = 1,
  Reserved = 2,
}

export interface MemoryArea {
  readonly start: number;
  readonly end: number;
  readonly type: MemoryType;
}

/** Bytes for a place in memory. */
export interface Segment {
  readonly address: number;
  readonly bytes: Uint8Array;
  /** With the zeroed part after `bytes`, if there is one. */
  readonly size?: number;
}

/** The ACPI tables begin here. */
export function highMemoryEnd(ramSize: number): number {
  return ramSize - TOP_AREA_SIZE;
}

/** The KiB from 1 MiB up to the first reserved area. */
export function upperKiB(ramSize: number): number {
  return (highMemoryEnd(ramSize) - MIB) >> 10;
}

export function memoryMap(ramSize: number): MemoryArea[] {
  const { Available, Reserved } = MemoryType;
  return [
    { start: 0, end: LOW_MEMORY_END, type: Available },
    { start: LOW_MEMORY_END, end: Place.window256Colours, type: Reserved },
    { start: Place.rom, end: MIB, type: Reserved },
    { start: MIB, end: highMemoryEnd(ramSize), type: Available },
    { start: highMemoryEnd(ramSize), end: ramSize, type: Reserved },
  ];
}

/** An area in E820's 20 bytes. */
export function e820Entry({ start, end, type }: MemoryArea): Uint8Array {
  return new Uint8Array(Uint32Array.of(start, 0, end - start, 0, type).buffer);
}
