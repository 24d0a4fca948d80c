// What each kind of fault does to the bits that it hits.
import type { Fault, FaultKind } from "../results/settings.js";
import { GENERAL_REGISTERS } from "./target.js";

export const FLIPPABLE_REGISTERS = [...GENERAL_REGISTERS, "rip"] as const;
export type FlippableRegister = (typeof FLIPPABLE_REGISTERS)[number];

/** The bits of RFLAGS that ordinary code depends on. */
export const FLIPPABLE_FLAGS = { CF: 0, PF: 2, AF: 4, ZF: 6, SF: 7, IF: 9, DF: 10, OF: 11 } as const;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

/** The bits among which a kind chooses. A burst chooses its lowest. */
export const BITS_OF_KIND: Partial<Record<FaultKind, readonly number[]>> = {
  "bit-flip": upTo(8),
  burst: upTo(8),
  "stuck-at": upTo(8),
  "register-flip": upTo(64),
  "flag-flip": Object.values(FLIPPABLE_FLAGS),
};

/** A byte becomes `(byte & keep) ^ flip`. */
export interface ByteChange {
  keep: number;
  flip: number;
}

export function changesMemory(kind: FaultKind): boolean {
  return kind === "bit-flip" || kind === "word" || kind === "burst" || kind === "stuck-at";
}

export function changesRegister(kind: FaultKind): boolean {
  return kind === "register-flip" || kind === "flag-flip";
}

/** Whether the fault strikes only once the instruction at its address is about to run. */
export function waitsForInstruction({ kind, address }: Fault): boolean {
  return kind === "skip" || (changesRegister(kind) && address !== 0n);
}

export function stuckBit(fault: Fault): { bit: number; level: 0 | 1 } {
  return { bit: Number(fault.value >> 1n), level: (fault.value & 1n) === 0n ? 0 : 1 };
}

/** One change for each byte from the fault's address up; none for a fault outside memory. */
export function byteChanges(fault: Fault): ByteChange[] {
  const changes: ByteChange[] = [];
  switch (fault.kind) {
    case "bit-flip":
      return [{ keep: 0xff, flip: 1 << Number(fault.value) }];
    case "stuck-at": {
      const { bit, level } = stuckBit(fault);
      return [{ keep: 0xff ^ (1 << bit), flip: level << bit }];
    }
    case "word":
      for (const half of [Number(fault.value & 0xffff_ffffn), Number(fault.value >> 32n)])
        for (let shift = 0; shift < 32; shift += 8) changes.push({ keep: 0, flip: (half >>> shift) & 0xff });
      return fault.wordBytes === undefined ? changes : changes.slice(0, fault.wordBytes);
    case "burst":
      for (let mask = fault.value; mask !== 0n; mask >>= 8n)
        changes.push({ keep: 0xff, flip: Number(mask & 0xffn) });
      return changes;
    default:
      return changes;
  }
}

export function changed(byte: number, { keep, flip }: ByteChange): number {
  return (byte & keep) ^ flip;
}

/** A copy of `bytes`, which start at the fault's address, as the fault leaves them. */
export function corrupt(fault: Fault, bytes: Uint8Array): Uint8Array {
  const changes = byteChanges(fault);
  return Uint8Array.from(bytes, (byte, index) =>
    index < changes.length ? changed(byte, changes[index]) : byte,
  );
}
