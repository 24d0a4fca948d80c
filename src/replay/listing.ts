// Code and stacks as lines of a story.
import { existsSync, readFileSync } from "node:fs";
import type { Target } from "../injector/target.js";
import { packagePath } from "../support/paths.js";
import type { StackFrame } from "./debug/backtrace.js";
import { type CodeMap, hex } from "./debug/code-map.js";
import { annotated, type Disassembled, instructionAt } from "./debug/disassemble.js";

/** An object may name any path, and only the package's own guest code is quoted. */
const PACKAGED_SOURCE = /^(src|examples)(\/[\w-]+)+\.\w+$/;

export function byteList(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(" ");
}

export function instructionLine(instruction: Disassembled, map: CodeMap): string {
  return `${hex(instruction.address)}  ${byteList(instruction.bytes).padEnd(20)}  ${annotated(instruction, map)}`;
}

/** A loop of faults quotes the same files thousands of times. */
const linesByFile = new Map<string, string[]>();

function quotableLines(file: string): string[] {
  let lines = linesByFile.get(file);
  if (lines === undefined) {
    const isQuoted = PACKAGED_SOURCE.test(file) && existsSync(packagePath(file));
    lines = isQuoted ? readFileSync(packagePath(file), "utf8").split("\n") : [];
    linesByFile.set(file, lines);
  }
  return lines;
}

/** `file:line  text`; none if the address has no line. */
export function sourceLines(map: CodeMap, address: bigint): string[] {
  const source = map.sourceOf(address);
  if (source === undefined) return [];
  const { file, line } = source;
  const text = quotableLines(file)[line - 1] ?? "";
  return [`${file}:${line}  ${text.trim()}`.trimEnd()];
}

/** The instruction that is now at an address, and its source line. */
export function codeLines(target: Target, map: CodeMap, address: bigint): string[] {
  const instruction = instructionAt(target, address);
  return [...(instruction ? [instructionLine(instruction, map)] : []), ...sourceLines(map, address)];
}

export function backtraceLines(stack: readonly StackFrame[], map: CodeMap): string[] {
  return stack.map(
    ({ address, isReturnAddress }, depth) => `#${depth} ${map.describe(address, isReturnAddress)}`,
  );
}
