import { Operation, VectorAction, X87Action } from "../core-contract/encoding.js";
import { ROWS } from "./rows.js";

/** One row of the instruction table. rows.ts explains the notation. */
export interface InstructionForm {
  readonly mnemonic: string;
  readonly operation: Operation;
  /** Which of "np", "66", "f3" and "f2" select this form; empty when any does. */
  readonly prefixes: readonly string[];
  /** One byte, or 0x0f and one more. */
  readonly opcode: readonly number[];
  /** Whether the opcode's low three bits name a register. */
  readonly registerInOpcode: boolean;
  /** The value that the reg field must have, if any. */
  readonly digit: number | undefined;
  /** The value that the whole ModRM byte must have, if any. */
  readonly modrm: number | undefined;
  readonly operands: readonly string[];
  readonly attributes: readonly string[];
  /** Letters of "oszapc". */
  readonly undefinedFlags: string;
  /** An X87Action or a VectorAction, for the operations that have one. */
  readonly action: number;
  /** The bytes in each of a vector's elements. */
  readonly lane: number;
  /** How many registers leave the x87 stack afterwards. */
  readonly pops: number;
}

const ENCODING = /^((?:\w\w:)*)(0f)?(\w\w)(\+r)?(?: \/(\d)| =(\w\w))?$/;

function parseRow(row: string): InstructionForm {
  const [encoding, syntax, rest = ""] = row.split("|").map((column) => column.trim());
  const [mnemonic, operands] = syntax.split(" ") as [string, string?];
  const attributes = rest.split(" ").filter((word) => word !== "");
  const valueOf = (key: string): string | undefined =>
    attributes.find((word) => word.startsWith(`${key}=`))?.slice(key.length + 1);
  const name = valueOf("as") ?? mnemonic[0].toUpperCase() + mnemonic.slice(1);
  const action = valueOf("do");
  const actions: Record<string, unknown> = name === "X87" ? X87Action : VectorAction;
  const match = ENCODING.exec(encoding);
  if (match === null || !(name in Operation) || (action !== undefined && !(action in actions)))
    throw new Error(`Malformed row of the instruction table: ${row}`);
  const [, prefixes, escape, opcode, plusRegister, digit, modrm] = match as (string | undefined)[];
  return {
    mnemonic,
    operation: Operation[name as keyof typeof Operation],
    prefixes: (prefixes ?? "").split(":").slice(0, -1),
    opcode: [escape, opcode].flatMap((byte) => (byte === undefined ? [] : [parseInt(byte, 16)])),
    registerInOpcode: plusRegister !== undefined,
    digit: digit === undefined ? undefined : Number(digit),
    modrm: modrm === undefined ? undefined : parseInt(modrm, 16),
    operands: operands?.split(",") ?? [],
    attributes: attributes.filter((word) => !word.includes("=")),
    undefinedFlags: valueOf("undefined") ?? "",
    action: action === undefined ? 0 : Number(actions[action]),
    lane: Number(valueOf("lane") ?? 0),
    pops: Number(valueOf("pops") ?? 0),
  };
}

export const INSTRUCTION_TABLE: readonly InstructionForm[] = ROWS.map(parseRow);
