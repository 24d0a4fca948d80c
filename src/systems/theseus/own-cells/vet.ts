// What keeps an object from being a cell. Each problem is a sentence with its cause, and one with its fix.
import { definesGlobal } from "../../../binary/elf/definitions.js";
import { type ElfObject, type ElfSection, kindOf, SectionFlag } from "../../../binary/elf/format.js";
import { readObject } from "../../../binary/elf/read-object.js";
import { writeObject } from "../../../binary/elf/write-object.js";
import { demangle } from "../../../binary/names/demangle.js";
import { formatCount } from "../../../support/count.js";
import { InputError } from "../../../support/errors.js";
import { joinWithDriver, readUserObject } from "./adopt.js";
import { instructionFindings } from "./code/instructions.js";
import { kernelSymbols } from "./kernel-names.js";
import { libraryMembers } from "./library.js";
import { findMain, returnOfMain } from "./main-function.js";
import { missingSymbolProblems } from "./missing-symbols.js";
import { relocationProblems } from "./relocations.js";
import { unwindingFindings } from "./unwinding-tables.js";

/** The image keeps a pristine copy, and a reload needs room for two more. */
const MAX_LOADED_BYTES = 2 << 20;
const MAX_SYMBOLS = 5_000;
const MAX_ALIGNMENT = 4096;
const INDIRECT_FUNCTION = 10;
/** The loader knows it, though nothing defines it. */
const OFFSET_TABLE = "_GLOBAL_OFFSET_TABLE_";
const NO_MAIN =
  'it exports no function called main. Write `export function main` in TypeScript, `int main(void)` in C or C++, or `#[no_mangle] pub extern "C-unwind" fn main` in Rust. If this file belongs to another that has main, name it with --link.';

const isLoaded = (section: ElfSection): boolean => kindOf(section) !== null;

function refuse(label: string, ...problems: string[]): never {
  throw new InputError(problems.map((problem) => `${label}: ${problem}`).join("\n"));
}

function sectionProblem({ name, flags, alignment }: ElfSection): string[] {
  if ((flags & SectionFlag.tls) !== 0)
    return [`${name} holds thread-local variables, which tasks do not have. Make them plain globals.`];
  if ((flags & SectionFlag.write) !== 0 && (flags & SectionFlag.execute) !== 0)
    return [`${name} is both writable and executable, which no mapping is. Keep code and data apart.`];
  if (alignment > MAX_ALIGNMENT || !Number.isInteger(Math.log2(alignment)))
    return [`${name} is aligned to ${alignment} bytes. Use a power of two up to ${MAX_ALIGNMENT}.`];
  return [];
}

export function refuseWithoutCode({ symbols }: ElfObject, label: string): void {
  if (symbols.some(({ name }) => name === "__gnu_lto_slim"))
    refuse(label, "it holds no machine code. Compile it without -flto.");
}

export function checkSize({ sections, symbols }: ElfObject, label: string): void {
  const loaded = sections.filter(isLoaded);
  const bytes = loaded.reduce((sum, { size }) => sum + size, 0);
  if (bytes > MAX_LOADED_BYTES)
    refuse(
      label,
      `its code and data take ${formatCount(bytes)} bytes. The limit is ${formatCount(MAX_LOADED_BYTES)}: make its arrays smaller, or get them from malloc.`,
    );
  const count = Math.max(loaded.length, symbols.length);
  if (count > MAX_SYMBOLS)
    refuse(
      label,
      `it has ${formatCount(count)} symbols or sections. The limit is ${formatCount(MAX_SYMBOLS)}: compile with -O2, which inlines small functions.`,
    );
}

function importProblems({ symbols }: ElfObject): string[] {
  const kernel = new Set([OFFSET_TABLE, ...kernelSymbols()]);
  const missing = symbols.filter(({ section, name }) => section === "undefined" && !kernel.has(name));
  if (missing.length === 0) return [];
  const defined = [symbols, ...libraryMembers().map((member) => member.symbols)].flat().filter(definesGlobal);
  return missingSymbolProblems(
    missing.map(({ name }) => name),
    ["report_value", ...kernel, ...defined.map(({ name }) => name)],
  );
}

/**
 * Throws an InputError, in which each line starts with `label`, unless the object can be a workload. Returns warnings
 * about what may still distort its results.
 */
export function vetUserCell(bytes: Uint8Array, label: string): string[] {
  refuseWithoutCode(readObject(bytes, label), label);
  const object = readUserObject(bytes, label);
  checkSize(object, label);
  const main = findMain(object) ?? refuse(label, NO_MAIN);
  const findings = [instructionFindings(object), unwindingFindings(writeObject(object), label)];
  const warnings = [...findings, returnOfMain(bytes, object, main)].flatMap((each) => each.warnings);
  const problems = [
    ...object.sections.filter(isLoaded).flatMap(sectionProblem),
    ...object.symbols
      .filter(({ type }) => type === INDIRECT_FUNCTION)
      .slice(0, 1)
      .map(
        ({ name }) =>
          `${demangle(name)} is an ifunc, which the loader does not resolve. Call one version directly.`,
      ),
    ...findings.flatMap((each) => each.problems),
    ...relocationProblems(object),
    ...importProblems(joinWithDriver(bytes, object, "sync")),
  ];
  if (problems.length > 0) refuse(label, ...problems);
  return warnings.map((warning) => `${label}: ${warning}`);
}
