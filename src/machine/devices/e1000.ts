// The part of an Intel 82540EM that a polling driver uses: its PCI header, reset, one receive address, and the two
// rings of legacy descriptors, with a whole frame in each. It has no interrupts, EEPROM, PHY or offloads.
import { deserialize, serialize } from "node:v8";
import type { Device, DeviceSpace, Machine } from "../api.js";

/** Whatever is at the other end of the cable. Times are the machine's. */
export interface LinkPartner<State = unknown> {
  /** Structured-cloneable, and all that a checkpoint needs. */
  state: State;
  receive(frame: Buffer, now: number): void;
  /** Infinity if it has nothing to send. */
  nextFrameAt(): number;
  takeFrame(now: number): Buffer;
}

/** Bus 0, slot 3. */
const CONFIG_BASE = 0x1800;
const Config = { identity: 0x00, command: 0x04, baseAddress: 0x10 } as const;
const IDENTITY = 0x100e_8086;
const MEMORY_SPACE = 0x2;
const BUS_MASTER = 0x4;
const REGISTERS_START = 0xfeb8_0000;
const REGISTERS_BYTES = 0x2_0000;

const Register = {
  control: 0x0000,
  receiveControl: 0x0100,
  transmitControl: 0x0400,
  receiveRing: 0x2800,
  transmitRing: 0x3800,
  addressLow: 0x5400,
  addressHigh: 0x5404,
} as const;
/** From a ring's first register. */
const Ring = { base: 0x00, length: 0x08, head: 0x10, tail: 0x18 } as const;
const POSITIONS = [Register.receiveRing, Register.transmitRing].flatMap((ring) => [
  ring + Ring.head,
  ring + Ring.tail,
]);
/** After a reset the address is 52:54:00:12:34:56, and valid. */
const AT_RESET = { [Register.addressLow]: 0x1200_5452, [Register.addressHigh]: 0x8000_5634 };

const RESET = 1 << 26;
const ENABLE = 1 << 1;
const ACCEPT_BROADCASTS = 1 << 15;
const STRIP_CRC = 1 << 26;
const DESCRIPTOR_BYTES = 16;
const Descriptor = { length: 8, command: 11, status: 12 } as const;
const REPORT_STATUS = 0x8;
const DONE = 0x1;
const END_OF_PACKET = 0x2;
const SHORTEST_FRAME = 60;
const CRC_BYTES = 4;

interface State {
  command: number;
  registers: Record<number, number>;
  resets: number;
  missedFrames: number;
}

export class E1000 implements Device {
  private state: State = {
    command: MEMORY_SPACE,
    registers: { ...AT_RESET },
    resets: 0,
    missedFrames: 0,
  };

  constructor(
    private readonly machine: Machine,
    private readonly partner: LinkPartner,
  ) {}

  /** The frames that arrived when the card owned no receive descriptor. */
  get missedFrames(): number {
    return this.state.missedFrames;
  }

  /** All that a driver has set up, which is everything but the rings' positions. */
  settings(): Record<string, number> {
    const { registers, command, resets } = this.state;
    const kept = Object.entries(registers).filter(([offset]) => !POSITIONS.includes(Number(offset)));
    return { ...Object.fromEntries(kept), command, resets };
  }

  claims(space: DeviceSpace, address: number): boolean {
    if (space !== "memory") return space === "pci" && (address & ~0xff) === CONFIG_BASE;
    return address >= REGISTERS_START && address < REGISTERS_START + REGISTERS_BYTES;
  }

  read(space: DeviceSpace, address: number): number {
    if (space === "memory") return this.register(address - REGISTERS_START);
    const header: Record<number, number | undefined> = {
      [Config.identity]: IDENTITY,
      [Config.command]: this.state.command,
      [Config.baseAddress]: REGISTERS_START,
    };
    return header[address - CONFIG_BASE] ?? 0;
  }

  write(space: DeviceSpace, address: number, _size: number, value: number): void {
    const { state } = this;
    if (space === "pci") {
      if (address === CONFIG_BASE + Config.command) state.command = value & 0xffff;
    } else if (address - REGISTERS_START === Register.control && (value & RESET) !== 0) {
      state.registers = { ...AT_RESET };
      state.resets++;
    } else {
      state.registers[address - REGISTERS_START] = value >>> 0;
      this.transmit();
    }
  }

  nextEvent(): number {
    return this.partner.nextFrameAt();
  }

  onEvent(): void {
    const frame = this.partner.takeFrame(this.machine.instructions);
    if (!this.isEnabled(Register.receiveControl) || !this.isAddressed(frame)) return;
    const place = this.takeDescriptor(Register.receiveRing);
    if (place === null) return void this.state.missedFrames++;
    const padded = Buffer.concat([frame], Math.max(SHORTEST_FRAME, frame.length));
    const descriptor = this.fetch(place, DESCRIPTOR_BYTES);
    const keepsCrc = (this.register(Register.receiveControl) & STRIP_CRC) === 0;
    descriptor.writeUInt16LE(padded.length + (keepsCrc ? CRC_BYTES : 0), Descriptor.length);
    descriptor[Descriptor.status] = DONE | END_OF_PACKET;
    this.store(Number(descriptor.readBigUInt64LE()), padded);
    this.store(place, descriptor);
  }

  save(): Uint8Array {
    return serialize([this.state, this.partner.state]);
  }

  load(saved: Uint8Array): void {
    [this.state, this.partner.state] = deserialize(saved) as [State, unknown];
  }

  private register(offset: number): number {
    return this.state.registers[offset] ?? 0;
  }

  private isEnabled(control: number): boolean {
    return (this.state.command & BUS_MASTER) !== 0 && (this.register(control) & ENABLE) !== 0;
  }

  private isAddressed(frame: Buffer): boolean {
    const [low, high] = [frame.readUInt32LE(0), frame.readUInt16LE(4)];
    if (low === 0xffff_ffff && high === 0xffff)
      return (this.register(Register.receiveControl) & ACCEPT_BROADCASTS) !== 0;
    return (
      low === this.register(Register.addressLow) && 0x8000_0000 + high === this.register(Register.addressHigh)
    );
  }

  /** The card owns the descriptors from the head up to the tail, and none if the two are equal. */
  private takeDescriptor(ring: number): number | null {
    const [head, tail] = [this.register(ring + Ring.head), this.register(ring + Ring.tail)];
    const count = (this.register(ring + Ring.length) & 0xf_ff80) / DESCRIPTOR_BYTES;
    if (head === tail || Math.max(head, tail) >= count) return null;
    this.state.registers[ring + Ring.head] = (head + 1) % count;
    return this.register(ring + Ring.base) + head * DESCRIPTOR_BYTES;
  }

  private transmit(): void {
    while (this.isEnabled(Register.transmitControl)) {
      const place = this.takeDescriptor(Register.transmitRing);
      if (place === null) return;
      const descriptor = this.fetch(place, DESCRIPTOR_BYTES);
      const frame = this.fetch(
        Number(descriptor.readBigUInt64LE()),
        descriptor.readUInt16LE(Descriptor.length),
      );
      this.partner.receive(frame, this.machine.instructions);
      if ((descriptor[Descriptor.command] & REPORT_STATUS) !== 0)
        this.store(place + Descriptor.status, Buffer.of(DONE));
    }
  }

  // Outside RAM, the card reads zeros and its writes are lost.

  private fetch(physical: number, length: number): Buffer {
    const isRam = physical + length <= this.machine.ram.length;
    return isRam ? Buffer.from(this.machine.readPhysical(physical, length)) : Buffer.alloc(length);
  }

  private store(physical: number, bytes: Uint8Array): void {
    if (physical + bytes.length <= this.machine.ram.length) this.machine.writePhysical(physical, bytes);
  }
}
