// Finds the field that a `Place` names in a stopped guest.
import type { Target } from "../../injector/target.js";
import type { GuestTypes } from "../../systems/compiled/guest-memory.js";
import { FOLLOW, type Place, type Value } from "./injection.js";

/** The registers that a `Place` starts from. */
export type Bases = Record<Place["base"], bigint>;

function split(name: string): [string, string] {
  const dot = name.lastIndexOf(".");
  return [name.slice(0, dot), name.slice(dot + 1)];
}

export function valueOf(value: Value, types: GuestTypes): bigint {
  if (typeof value === "bigint") return value;
  const [type, member] = split(value);
  const [cell, name] = type.split("::");
  return BigInt(types.enumeration(cell, name)[member]);
}

/** Null if the path follows a null pointer. */
export function locate(
  { base, path }: Place,
  bases: Bases,
  types: GuestTypes,
  memory: Pick<Target, "readWord">,
): { address: bigint; length: number } | null {
  let [address, length] = [bases[base], 0];
  for (const step of path) {
    if (step === FOLLOW) {
      address = memory.readWord(address) ?? 0n;
      if (address === 0n) return null;
      continue;
    }
    const [type, name] = split(step);
    const { offset, size } = types.layout(type).fields[name];
    address += BigInt(offset);
    length = size;
  }
  return { address, length };
}
