// Applies a case's corruption to a stopped machine, from outside.
import type { GuestTypes } from "../../systems/compiled/guest-memory.js";
import type { Machine, Stop } from "../../machine/index.js";
import type { Target } from "../../injector/target.js";
import { type Bases, locate, valueOf } from "./field.js";
import type { Corruption, Injection, Place } from "./injection.js";

/** `mov rax, [address]` and `mov [address], rax`, before the address. */
const ACCESS_OPCODES = { read: [0x48, 0xa1], write: [0x48, 0xa3] };

/** A corruption that has changed what the guest sees. */
export interface Landing {
  before: bigint;
  after: bigint;
}

export interface Strike {
  machine: Machine;
  types: GuestTypes;
  view: Target;
  bases: Bases;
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

function littleEndian(value: bigint, size: number): Uint8Array {
  return Uint8Array.from({ length: size }, (_, index) => Number((value >> BigInt(8 * index)) & 0xffn));
}

/** By its physical address, since another address space may be active when it is next looked at. */
class Field {
  private constructor(
    private readonly machine: Machine,
    readonly physical: number,
    readonly length: number,
  ) {}

  /** Null if the way there follows a null pointer. */
  static at(place: Place, { machine, bases, types, view }: Strike): Field | null {
    const found = locate(place, bases, types, view);
    if (found === null) return null;
    const mapping = machine.translate(found.address);
    if (mapping === null) throw new Error(`${place.path.join(", ")} lies at an address that is not mapped`);
    return new Field(machine, mapping.physical, found.length);
  }

  get value(): bigint {
    const bytes = this.machine.readPhysical(this.physical, this.length);
    return bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  }

  set value(value: bigint) {
    this.machine.writePhysical(this.physical, littleEndian(value, this.length));
  }
}

function misread(strike: Strike, field: Field, wrong: bigint): Aftermath {
  const unwatch = strike.machine.watch({ physical: field.physical, length: field.length }, "any");
  let hidden: bigint | null = null;
  const disguise = (): void => {
    hidden = field.value !== wrong ? field.value : null;
    if (hidden !== null) field.value = wrong;
  };
  disguise();
  return {
    needsStep: false,
    abandon: unwatch,
    onStop(stop): boolean {
      if (stop.kind !== "watchpoint") return false;
      if (stop.physical < field.physical || stop.physical >= field.physical + field.length) return false;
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

function wildAccess(strike: Strike, access: "read" | "write", address: bigint): Aftermath {
  const { machine } = strike;
  const rip = machine.register("rip");
  const instruction = Uint8Array.of(...ACCESS_OPCODES[access], ...littleEndian(address, 8));
  const original = machine.readVirtual(rip, instruction.length);
  if (original === null) throw new Error("the trigger's instruction is not mapped");
  machine.writeVirtual(rip, instruction);
  return {
    needsStep: true,
    onStop(): boolean {
      machine.writeVirtual(rip, original);
      const hasFaulted =
        machine.register("cr2") === address && machine.register("rip") !== rip + BigInt(instruction.length);
      if (hasFaulted) strike.onLanding({ before: rip, after: address });
      return true;
    },
  };
}

function failCall({ machine, view }: Strike): Landing {
  const [before, rsp] = [machine.register("rip"), machine.register("rsp")];
  const after = view.readWord(rsp);
  if (after === null) throw new Error("the trigger's return address is not mapped");
  machine.setRegister("rax", 0n);
  machine.setRegister("rsp", rsp + 8n);
  machine.setRegister("rip", after);
  return { before, after };
}

function corrupt(corruption: Corruption, strike: Strike): Aftermath | null {
  if (corruption.kind === "wild-access") return wildAccess(strike, corruption.access, corruption.address);
  const { machine, types } = strike;
  let landing: Landing;
  if (corruption.kind === "failed-call") landing = failCall(strike);
  else if (corruption.kind === "register") {
    const before = machine.register(corruption.register);
    machine.setRegister(corruption.register, valueOf(corruption.value, types));
    landing = { before, after: machine.register(corruption.register) };
  } else {
    const field = Field.at(corruption.place, strike);
    if (field === null) return null;
    if (corruption.kind === "misread") return misread(strike, field, valueOf(corruption.value, types));
    const before = field.value;
    field.value = valueOf(corruption.value, types);
    landing = { before, after: field.value };
  }
  if (landing.before !== landing.after) strike.onLanding(landing);
  return null;
}

/** Only the main corruption reports its landing. */
export function inject({ corruption, alongWith = [] }: Injection, strike: Strike): Aftermath[] {
  const unreported = { ...strike, onLanding: (): void => undefined };
  return [corrupt(corruption, strike), ...alongWith.map((each) => corrupt(each, unreported))].filter(
    (aftermath) => aftermath !== null,
  );
}
