// Injects the fault, and says what it changed.
import {
  byteChanges,
  changesRegister,
  FLIPPABLE_FLAGS,
  type FlippableRegister,
  stuckBit,
  waitsForInstruction,
} from "../injector/corruption.js";
import type { Run } from "../injector/run.js";
import type { Fault } from "../results/settings.js";
import { hex } from "./debug/code-map.js";
import { type Disassembled, instructionAt, instructionsOf, readMapped } from "./debug/disassemble.js";
import type { Hooks } from "./hooks.js";
import { byteList, codeLines, instructionLine, sourceLines } from "./listing.js";
import type { Note } from "./story.js";

/** Corrupted code can take many instructions to fall into step again. */
const MAX_LISTED_INSTRUCTIONS = 6;

export function injectAndNote(run: Run, hooks: Hooks, fault: Fault, note: Note): void {
  if (fault.kind === "skip") armSkip(run, hooks, fault, note);
  else if (waitsForInstruction(fault)) armFlip(run, hooks, fault, note);
  else if (changesRegister(fault.kind)) flipRegister(run, hooks, fault, note);
  else corruptMemory(run, hooks, fault, note);
}

export function flagName(bit: bigint): string {
  return Object.entries(FLIPPABLE_FLAGS).find(([, index]) => BigInt(index) === bit)?.[0] ?? `flag ${bit}`;
}

function flippedPart({ register, value }: Fault): string {
  return register === undefined ? flagName(value) : `Bit ${value} of ${register}`;
}

/** Call it just before the flip, and call the result just after. */
function watchFlip({ target, map }: Hooks, fault: Fault, note: Note): () => void {
  const name = (fault.register as FlippableRegister | undefined) ?? "rflags";
  const [rip, before] = [target.register("rip"), target.register(name)];
  return () =>
    note("injection", `${flippedPart(fault)} is inverted at ${map.nameOf(rip)}`, [
      `before  ${hex(before)}`,
      `after   ${hex(target.register(name))}`,
      ...codeLines(target, map, rip),
    ]);
}

function flipRegister(run: Run, hooks: Hooks, fault: Fault, note: Note): void {
  const noteFlip = watchFlip(hooks, fault, note);
  run.inject(fault);
  noteFlip();
}

function armFlip(run: Run, hooks: Hooks, fault: Fault, note: Note): void {
  const { address } = fault;
  note("injection", `${flippedPart(fault)} will be inverted when ${hooks.map.nameOf(address)} next runs`);
  let noteFlip = (): void => {};
  run.atInstruction(address, () => (noteFlip = watchFlip(hooks, fault, note)));
  run.inject(fault);
  run.atInstruction(address, () => noteFlip());
}

function armSkip(run: Run, { target, map }: Hooks, fault: Fault, note: Note): void {
  const { address, value } = fault;
  const what = value === 0n ? "one instruction" : `${value} bytes`;
  note("injection", `A skip of ${what} waits at ${map.nameOf(address)}`);
  run.inject(fault);
  run.atInstruction(address, () => {
    const next = target.register("rip");
    const listed = (label: string, at: bigint): string[] => {
      const instruction = instructionAt(target, at);
      return instruction ? [`${label}  ${instructionLine(instruction, map)}`] : [];
    };
    note("first-use", `Execution skips to ${map.nameOf(next)}`, [
      ...listed("skipped", address),
      ...listed("instead", next),
      ...sourceLines(map, address),
    ]);
  });
}

function corruptMemory(run: Run, { target, map }: Hooks, fault: Fault, note: Note): void {
  const { address } = fault;
  const length = byteChanges(fault).length;
  const { physical } = fault;
  // A physical byte's name may mean another byte in the address space of this moment.
  const isInView = physical === undefined || run.machine.translate(address)?.physical === physical;
  const holder = [address, address + BigInt(length - 1)]
    .map((end) => map.symbolAt(end))
    .find((symbol) => isInView && symbol?.isCode);
  const look = (): { bytes: Uint8Array; code: Disassembled[] } => ({
    bytes:
      physical === undefined
        ? readMapped(target, address, length)
        : run.machine.ram.slice(physical, physical + length),
    code: holder ? instructionsOf(target, holder) : [],
  });
  const before = look();
  const isMapped = run.locate(fault).length > 0;
  run.inject(fault);
  const after = look();
  const number = physical === undefined ? hex(address) : `physical ${hex(physical)}`;
  const place = map.symbolAt(address) ? `${number}, ${map.nameOf(address)}` : number;
  if (!isMapped) return note("injection", `Nothing is mapped at ${place}`);

  const details = [`before  ${byteList(before.bytes)}`, `after   ${byteList(after.bytes)}`];
  const changed = (code: Disassembled[], other: Disassembled[]): string[] => {
    const otherLines = new Set(other.map((instruction) => instructionLine(instruction, map)));
    const lines = code.map((instruction) => instructionLine(instruction, map));
    return lines.filter((line) => !otherLines.has(line)).slice(0, MAX_LISTED_INSTRUCTIONS);
  };
  details.push(...changed(before.code, after.code).map((line) => `was     ${line}`));
  details.push(...changed(after.code, before.code).map((line) => `is now  ${line}`));
  note("injection", `${effectOf(fault)} at ${place}`, [...details, ...sourceLines(map, address)]);
}

function effectOf(fault: Fault): string {
  if (fault.kind === "bit-flip") return `Bit ${fault.value} is inverted`;
  if (fault.kind === "word")
    return fault.wordBytes === undefined
      ? "A quadword is overwritten"
      : `A word of ${8 * fault.wordBytes} bits is overwritten`;
  if (fault.kind === "burst") return `The bits ${hex(fault.value)} are inverted`;
  const { bit, level } = stuckBit(fault);
  return `Bit ${bit} sticks at ${level}`;
}
