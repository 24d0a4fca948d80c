// The symbols that a user's cell leaves undefined.
import type { ElfObject } from "../../../binary/elf/format.js";
import { nearest } from "../../../support/nearest.js";
import { kernelSymbols } from "./kernel-names.js";
import { demangle, isRustName, isRustPanic, isRustUnwindBarrier } from "../../../binary/names/rust.js";

const MAX_LISTED = 8;

/** With a prefix, the loader knows which cell to load. Without one, it would search every file. */
const REPORT_VALUE = "own_cell_runtime::reportValue";
/** The kernel's unwinder runs landing pads itself, and never calls a personality routine. */
const NEVER_RETURNS = /^(abort|rust_eh_personality|__gcc_personality_v0|__gxx_personality_v0)$/;

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/^__stack_chk_/, "Compile with -fno-stack-protector."],
  [/^__\w+_chk$/, "Compile with -U_FORTIFY_SOURCE."],
  [/^__(a|ub|t|m)san_|^__gcov_|^mcount$/, "Compile without sanitizers and profiling."],
  [/^__[a-z]+[sdxt]f([sdt]i)?[23]?$/, "It is the compiler's routine for floating point: use integers."],
  [/^__[a-z]+[sdt]i[234]$/, "It is a routine of the compiler's own library: write that operation out."],
  [
    /^(malloc|calloc|realloc|free)$/,
    "There is no C library: use cell_allocate and cell_free of theseus_fi.h.",
  ],
  [/^(printf|puts|putchar|fprintf|write)$/, "There is no C library: give results to report_value."],
];

/** Gives imports the names of the kernel's symbols that serve them. A killed task is unwound to its end. */
export function redirectImports({ symbols }: ElfObject): void {
  for (const symbol of symbols.filter(({ section }) => section === "undefined")) {
    if (symbol.name === "report_value") symbol.name = REPORT_VALUE;
    else if (isRustUnwindBarrier(symbol.name)) symbol.name = "_Unwind_Resume";
    else if (NEVER_RETURNS.test(symbol.name) || isRustPanic(symbol.name)) symbol.name = "cell_panic";
  }
}

function adviceFor(name: string, known: readonly string[]): string {
  const advice = ADVICE.find(([pattern]) => pattern.test(name))?.[1];
  if (advice !== undefined) return advice;
  if (isRustName(name))
    return "Rust's libraries are not linked in: compile with -O, and use only what gets inlined.";
  const similar = nearest(name, known);
  return similar === null
    ? "Define it in the cell; `ld -r` joins several objects into one."
    : `Did you mean ${similar}? Otherwise define it in the cell.`;
}

export function importProblems({ sections }: ElfObject): string[] {
  const known = new Set(["report_value", ...kernelSymbols()]);
  const used = sections.flatMap(({ relocations }) => relocations.map(({ symbol }) => symbol));
  const missing = used.filter(({ section, name }) => section === "undefined" && !known.has(name));
  return [...new Set(missing.map(({ name }) => name))]
    .slice(0, MAX_LISTED)
    .map((name) => `the symbol ${demangle(name)} is undefined. ${adviceFor(name, [...known])}`);
}
