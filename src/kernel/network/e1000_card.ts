// An Intel 82540EM: its settings, the memory of its two rings, and sending. It is polled, and raises no interrupt.
import { panic } from "../base/panic";
import { AllocatedFrames, PAGE_SIZE } from "../memory/frame_allocator";
import { createMapping, MappedPagesMut } from "../memory/mapped_pages";
import { AllocatedPages } from "../memory/page_allocator";
import { physicalAddressOf } from "../memory/page_table";
import { enableDevice } from "./pci";

export const RING_LENGTH = 16;
/** 02:00:00:00:00:2a, as it lies in memory. It is not the card's own, so a reset would lose it. */
export const STATION_ADDRESS = 0x2a00_0000_0002;

enum Register {
  Control = 0x0000,
  ReceiveControl = 0x0100,
  TransmitControl = 0x0400,
  ReceiveRing = 0x2800,
  TransmitRing = 0x3800,
  ReceiveAddress = 0x5400,
}

// From a ring's first register.
const BASE_HIGH = 0x04;
const LENGTH = 0x08;
const HEAD = 0x10;
const TAIL = 0x18;

const REGISTER_PAGES = 6;
const BUFFER_BYTES = 2048;
const RESET = 1 << 26;
const SET_LINK_UP = 1 << 6;
const ADDRESS_VALID = 1 << 31;
const ENABLE = 1 << 1;
const ACCEPT_BROADCASTS = 1 << 15;
const STRIP_CRC = 1 << 26;
const PAD_SHORT_FRAMES = 1 << 3;
/** End of packet, insert the CRC, and report the status. */
const SEND_WHOLE_FRAME = 0x0b;
const DONE = 0x1;

/** The legacy receive and transmit descriptors agree in all that is used here. */
class Descriptor {
  buffer!: u64;
  length!: u16;
  unused!: u8;
  command!: u8;
  status!: u8;
}

class Ring {
  /** A page of descriptors, and then their buffers. */
  private readonly memory: Own<MappedPagesMut> = createMapping(PAGE_SIZE + RING_LENGTH * BUFFER_BYTES);

  descriptor(index: usize): Descriptor {
    return this.memory.asType<Descriptor>(index * sizeOf<Inline<Descriptor>>());
  }

  buffer(index: usize): Slice<u8> {
    return this.memory.asSlice<u8>(PAGE_SIZE + index * BUFFER_BYTES, BUFFER_BYTES);
  }

  isDone(index: usize): boolean {
    return (volatileLoad<u8>(placeOf(this.descriptor(index).status)) & DONE) !== 0;
  }

  install(first: Register, status: u8): void {
    repeatFillWords(this.memory.start, 0, PAGE_SIZE / 8);
    for (let index: usize = 0; index < RING_LENGTH; index++) {
      this.descriptor(index).buffer = physicalAddressOf(this.buffer(index).address);
      this.descriptor(index).status = status;
    }
    write(first, physicalAddressOf(this.memory.start));
    write(first + BASE_HIGH, 0);
    write(first + LENGTH, RING_LENGTH * sizeOf<Inline<Descriptor>>());
    write(first + HEAD, 0);
    write(first + TAIL, 0);
  }
}

let registers: Own<MappedPagesMut> | null = null;
let receiveRing: Own<Ring> | null = null;
let transmitRing: Own<Ring> | null = null;
let nextToSend: usize = 0;

function write(register: u64, value: u64): void {
  compilerFence();
  volatileStore<u32>(registers!.start + register, u32(value));
}

/** Afterwards the card owns every receive descriptor but the last. */
export function openCard(): void {
  const physical = enableDevice(0x8086, 0x100e);
  if (physical === 0) panic("there is no e1000 card");
  registers = MappedPagesMut.map(
    AllocatedPages.allocate(REGISTER_PAGES),
    AllocatedFrames.claimDevice(physical, REGISTER_PAGES),
  );
  write(Register.Control, RESET);
  while ((volatileLoad<u32>(registers.start + Register.Control) & RESET) !== 0) spinHint();
  write(Register.Control, SET_LINK_UP);
  write(Register.ReceiveAddress, STATION_ADDRESS & 0xffff_ffff);
  write(Register.ReceiveAddress + 4, (STATION_ADDRESS >> 32) | ADDRESS_VALID);
  receiveRing = box(new Ring());
  receiveRing.install(Register.ReceiveRing, 0);
  setReceiveTail(RING_LENGTH - 1);
  transmitRing = box(new Ring());
  transmitRing.install(Register.TransmitRing, DONE);
  write(Register.ReceiveControl, ENABLE | ACCEPT_BROADCASTS | STRIP_CRC);
  write(Register.TransmitControl, ENABLE | PAD_SHORT_FRAMES);
}

/** The card may fill the descriptors before this one. When its head gets there, it drops what arrives. */
export function setReceiveTail(index: usize): void {
  write(Register.ReceiveRing + TAIL, index);
}

/** Null unless the card has filled that descriptor. */
export function frameAt(index: usize): Slice<u8> | null {
  const ring = receiveRing!;
  if (!ring.isDone(index)) return null;
  compilerFence();
  return ring.buffer(index).slice(0, ring.descriptor(index).length);
}

export function clearFrameAt(index: usize): void {
  receiveRing!.descriptor(index).status = 0;
}

/** Where the next frame is to be written. */
export function transmitBuffer(): Slice<u8> {
  const ring = transmitRing!;
  while (!ring.isDone((nextToSend + 1) % RING_LENGTH)) spinHint();
  return ring.buffer(nextToSend);
}

export function transmit(length: usize): void {
  const descriptor = transmitRing!.descriptor(nextToSend);
  descriptor.length = u16(length);
  descriptor.command = SEND_WHOLE_FRAME;
  descriptor.status = 0;
  nextToSend = (nextToSend + 1) % RING_LENGTH;
  write(Register.TransmitRing + TAIL, nextToSend);
}
