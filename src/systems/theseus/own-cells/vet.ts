// What keeps an object from being a cell. Each problem is a sentence with its cause, and one with its fix.
import { kindOf, SectionFlag, type ElfObject, type ElfSection } from "../../../binary/elf/format.js";
import { formatCount } from "../../../support/count.js";
import { InputError } from "../../../support/errors.js";
import { readUserObject } from "./adopt.js";
import { importProblems } from "./imports.js";
import { instructionProblems } from "./instructions.js";
import { definesGlobal, FRAMES_SECTION, mergeObjects } from "../../../binary/elf/merge.js";
import { relocationProblems } from "./relocations.js";

/** The image keeps a pristine copy, and a reload needs room for two more. */
const MAX_LOADED_BYTES = 2 << 20;
const MAX_SYMBOLS = 5_000;
const MAX_ALIGNMENT = 4096;
const INDIRECT_FUNCTION = 10;

function sectionProblem({ name, flags, alignment }: ElfSection): string[] {
  if ((flags & SectionFlag.tls) !== 0)
    return [`${name} holds thread-local variables, which tasks do not have. Make them plain globals.`];
  if (/^\.(init_array|preinit_array|fini_array|ctors|dtors)/.test(name))
    return [`${name} lists constructors or destructors, which nothing would run. Call them from main.`];
  if ((flags & SectionFlag.write) !== 0 && (flags & SectionFlag.execute) !== 0)
    return [`${name} is both writable and executable, which no mapping is. Keep code and data apart.`];
  if (alignment > MAX_ALIGNMENT || !Number.isInteger(Math.log2(alignment)))
    return [`${name} is aligned to ${alignment} bytes. Use a power of two up to ${MAX_ALIGNMENT}.`];
  return [];
}

function sizeProblem({ sections, symbols }: ElfObject): string | null {
  const bytes = sections.reduce((sum, { size }) => sum + size, 0);
  if (bytes > MAX_LOADED_BYTES)
    return `its code and data take ${formatCount(bytes)} bytes. The limit is ${formatCount(MAX_LOADED_BYTES)}.`;
  const count = Math.max(sections.length, symbols.length);
  if (count > MAX_SYMBOLS)
    return `it has ${formatCount(count)} symbols or sections. The limit is ${formatCount(MAX_SYMBOLS)}.`;
  return null;
}

function problemsOf(object: ElfObject): string[] {
  const { sections, symbols } = object;
  if (symbols.some(({ name }) => name === "__gnu_lto_slim"))
    return ["it holds no machine code. Compile it without -flto."];
  const tooLarge = sizeProblem(object);
  if (tooLarge !== null) return [tooLarge];
  const problems = sections.flatMap(sectionProblem);
  const main = symbols.find((symbol) => definesGlobal(symbol) && symbol.name === "main");
  if (main === undefined || typeof main.section === "string" || kindOf(main.section) !== "text")
    problems.push(
      'it exports no function called main. Write `export function main` in TypeScript, `int main(void)` in C, or `#[no_mangle] pub extern "C" fn main` in Rust.',
    );
  else if (!sections.some(({ name }) => name === FRAMES_SECTION))
    problems.push(
      "it has no unwinding tables, so no fault in it could be recovered from. Compile C with -fasynchronous-unwind-tables, and Rust with -C force-unwind-tables=yes.",
    );
  const indirect = symbols.find(({ type }) => type === INDIRECT_FUNCTION);
  if (indirect)
    problems.push(
      `${indirect.name} is an ifunc, which the loader does not resolve. Call one version directly.`,
    );
  return [
    ...problems,
    ...instructionProblems(object),
    ...relocationProblems(object),
    ...importProblems(object),
  ];
}

/** Throws an InputError, in which each line starts with `label`, unless the object can be a workload. */
export function vetUserCell(bytes: Uint8Array, label: string): void {
  const object = readUserObject(bytes, label);
  const problems = problemsOf(object);
  if (problems.length > 0) throw new InputError(problems.map((problem) => `${label}: ${problem}`).join("\n"));
  // This parses the unwinding tables, and refuses malformed ones.
  mergeObjects([object], label);
}
