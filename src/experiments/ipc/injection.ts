// The terms in which a case says where it strikes, and what it changes.

/** In a path: go to the object that the field before points to. */
export const FOLLOW = "*";

/** A field, reached from the object that a register points to. */
export interface Place {
  /** `rax` as it is on return; an argument's register as it was on entry. */
  base: "rax" | "rdi" | "rsi";
  /** Each is `cell::Class.field`, or `FOLLOW`. */
  path: readonly string[];
}

/** A number, or a member of an enum as `cell::Enum.member`. */
export type Value = bigint | string;

export interface Trigger {
  symbol: string;
  /** Which call since the workload's start, from 1. */
  hit: number;
  moment: "entry" | "return";
  /** The trigger stays armed until a call finds this value there on entry. */
  when?: { place: Place; value: Value };
}

export type Corruption =
  | { kind: "register"; register: "rdi" | "rsi" | "rdx"; value: Value }
  /** The field keeps the wrong value until the guest writes to it. */
  | { kind: "overwrite"; place: Place; value: Value }
  /** One load gets the wrong value, and memory stays right. */
  | { kind: "misread"; place: Place; value: Value }
  /** One fetch gets an access to an unmapped address instead of the function's first instruction. */
  | { kind: "wild-access"; access: "read" | "write"; address: bigint }
  /** The function returns null before it has done anything. */
  | { kind: "failed-call" };

export interface Injection {
  trigger: Trigger;
  corruption: Corruption;
  /** The rest of the same fault, in order. Each of these may find nothing to change. */
  alongWith?: readonly Corruption[];
  /** What `corruption` hits, in a few words. */
  hits: string;
}
