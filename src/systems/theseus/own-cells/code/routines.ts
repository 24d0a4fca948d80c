// An object's machine code, function by function, with the ways from each instruction to the next.
import iced from "iced-x86";
import {
  type ElfObject,
  type ElfSection,
  type ElfSymbol,
  kindOf,
  SymbolType,
} from "../../../../binary/elf/format.js";
import { demangle } from "../../../../binary/names/demangle.js";

const { Decoder, DecoderOptions, FlowControl, OpKind } = iced;

export interface Routine {
  name: string;
  section: ElfSection;
  start: number;
  end: number;
}

export interface Step {
  /** Its `ip` is its offset in the routine. */
  instruction: iced.Instruction;
  /** What a relocation in it refers to. */
  symbol: ElfSymbol | undefined;
  /** The steps of the same routine that may run next. */
  successors: Step[];
  /** It may jump to code that is not among these. */
  leaves: boolean;
}

/** The functions, and any section of code that has none. */
export function routinesOf({ sections, symbols }: ElfObject): Routine[] {
  const unnamed = new Set(sections.filter((section) => kindOf(section) === "text" && section.size > 0));
  const named = symbols.flatMap(({ name, type, section, value, size }): Routine[] => {
    if (type !== SymbolType.function || size === 0) return [];
    if (typeof section === "string" || kindOf(section) !== "text") return [];
    unnamed.delete(section);
    return [{ name: demangle(name), section, start: value, end: value + size }];
  });
  return [
    ...named,
    ...[...unnamed].map((section) => ({ name: section.name, section, start: 0, end: section.size })),
  ];
}

export function describeStep({ name }: Routine, { instruction }: Step): string {
  return `${name}+0x${instruction.ip.toString(16)}: ${instruction.toString()}`;
}

export function isCall({ instruction }: Step): boolean {
  return [FlowControl.Call, FlowControl.IndirectCall].includes(instruction.flowControl);
}

/** The second operand, if that is a constant. */
export function constantOf({ instruction }: Step): number | null {
  const isConstant = [OpKind.Immediate8to64, OpKind.Immediate32to64].includes(instruction.op1Kind);
  return isConstant ? Number(BigInt.asIntN(64, instruction.immediate(1))) : null;
}

function connect(steps: readonly Step[]): void {
  const byOffset = new Map(steps.map((step) => [step.instruction.ip, step]));
  for (const [index, step] of steps.entries()) {
    const flow = step.instruction.flowControl;
    const jumps = flow === FlowControl.UnconditionalBranch || flow === FlowControl.IndirectBranch;
    const stops = flow === FlowControl.Return || flow === FlowControl.Exception;
    if (!jumps && !stops && index + 1 < steps.length) step.successors.push(steps[index + 1]);
    if (!jumps && flow !== FlowControl.ConditionalBranch) continue;
    const isPlain = flow !== FlowControl.IndirectBranch && step.symbol === undefined;
    const target = isPlain ? byOffset.get(step.instruction.nearBranchTarget) : undefined;
    if (target === undefined) step.leaves = true;
    else step.successors.push(target);
  }
}

const relocatedPlaces = new WeakMap<ElfSection, Map<number, ElfSymbol>>();

/** Calls `read` with the routine's instructions in order of address. They are freed when it returns. */
export function withSteps<Result>({ section, start, end }: Routine, read: (steps: Step[]) => Result): Result {
  const symbols =
    relocatedPlaces.get(section) ??
    new Map(section.relocations.map(({ offset, symbol }) => [offset, symbol]));
  relocatedPlaces.set(section, symbols);
  const decoder = new Decoder(64, section.bytes.subarray(start, end), DecoderOptions.None);
  const steps = decoder.decodeAll().map((instruction: iced.Instruction): Step => {
    // The displacement of a call or a jump is its last four bytes.
    const place = start + Number(instruction.nextIP) - 4;
    const symbol = instruction.length > 4 ? symbols.get(place) : undefined;
    return { instruction, symbol, successors: [], leaves: false };
  });
  decoder.free();
  try {
    connect(steps);
    return read(steps);
  } finally {
    for (const { instruction } of steps) instruction.free();
  }
}
