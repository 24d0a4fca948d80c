// Applies a case's corruption to a stopped machine, from outside.
import type { GuestTypes } from "../../systems/compiled/guest-memory.js";
import type { Machine, Stop } from "../../machine/index.js";
import type { Corruption, Place, Value } from "./cases.js";

/** `mov [address], rax`, before the address. */
const STORE_TO_ADDRESS = [0x48, 0xa3];

/** A corruption that has changed what the guest sees. */
export interface Landing {
  before: bigint;
  after: bigint;
}

export interface Strike {
  machine: Machine;
  types: GuestTypes;
  /** The registers that a `Place` starts from. */
  bases: Record<Place["base"], bigint>;
  onLanding(landing: Landing): void;
}

/** What is left to do of a corruption that passes. It hears of each stop, until it returns true. */
export interface Aftermath {
  /** The machine must stop after the next instruction. */
  needsStep: boolean;
  onStop(stop: Stop): boolean;
  /** The run has ended first. */
  abandon?(): void;
}

function split(name: string): [string, string] {
  const dot = name.lastIndexOf(".");
  return [name.slice(0, dot), name.slice(dot + 1)];
}

function valueOf(value: Value, types: GuestTypes): bigint {
  if (typeof value === "bigint") return value;
  const [type, member] = split(value);
  const [cell, name] = type.split("::");
  return BigInt(types.enumeration(cell, name)[member]);
}

function littleEndian(value: bigint, size: number): Uint8Array {
  return Uint8Array.from({ length: size }, (_, index) => Number((value >> BigInt(8 * index)) & 0xffn));
}

/** By its physical address, since another address space may be active when it is next looked at. */
class Field {
  readonly physical: number;
  readonly length: number = 0;

  constructor(
    private readonly strike: Strike,
    { base, path }: Place,
  ) {
    let address = strike.bases[base];
    for (const [type, name] of path.map(split)) {
      const { offset, size } = strike.types.layout(type).fields[name];
      address += BigInt(offset);
      this.length = size;
    }
    const mapping = strike.machine.translate(address);
    if (mapping === null) throw new Error(`${path.join(", ")} lies at an address that is not mapped`);
    this.physical = mapping.physical;
  }

  get value(): bigint {
    const bytes = this.strike.machine.readPhysical(this.physical, this.length);
    return bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  }

  set value(value: bigint) {
    this.strike.machine.writePhysical(this.physical, littleEndian(value, this.length));
  }
}

function misread(strike: Strike, field: Field, wrong: bigint, insteadOf?: bigint): Aftermath {
  const unwatch = strike.machine.watch({ physical: field.physical, length: field.length }, "any");
  let hidden: bigint | null = null;
  const disguise = (): void => {
    hidden = field.value !== wrong && (insteadOf ?? field.value) === field.value ? field.value : null;
    if (hidden !== null) field.value = wrong;
  };
  disguise();
  return {
    needsStep: false,
    abandon: unwatch,
    onStop(stop): boolean {
      if (stop.kind !== "watchpoint") return false;
      if (hidden === null || field.value !== wrong) {
        disguise();
        return false;
      }
      field.value = hidden;
      unwatch();
      strike.onLanding({ before: hidden, after: wrong });
      return true;
    },
  };
}

function wildWrite(strike: Strike, address: bigint): Aftermath {
  const { machine } = strike;
  const rip = machine.register("rip");
  const store = Uint8Array.of(...STORE_TO_ADDRESS, ...littleEndian(address, 8));
  const original = machine.readVirtual(rip, store.length);
  if (original === null) throw new Error("the trigger's instruction is not mapped");
  const before = machine.register("cr2");
  machine.writeVirtual(rip, store);
  return {
    needsStep: true,
    onStop(): boolean {
      machine.writeVirtual(rip, original);
      if (machine.register("cr2") === address) strike.onLanding({ before, after: address });
      return true;
    },
  };
}

export function corrupt(corruption: Corruption, strike: Strike): Aftermath | null {
  if (corruption.kind === "wild-write") return wildWrite(strike, corruption.address);
  const { machine } = strike;
  const value = valueOf(corruption.value, strike.types);
  if (corruption.kind === "misread")
    return misread(strike, new Field(strike, corruption.place), value, corruption.insteadOf);
  let landing: Landing;
  if (corruption.kind === "register") {
    const before = machine.register(corruption.register);
    machine.setRegister(corruption.register, value);
    landing = { before, after: machine.register(corruption.register) };
  } else {
    const field = new Field(strike, corruption.place);
    const before = field.value;
    field.value = value;
    landing = { before, after: field.value };
  }
  if (landing.before !== landing.after) strike.onLanding(landing);
  return null;
}
