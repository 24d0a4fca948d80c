// What to do about a symbol that nothing serves. test/systems/theseus/own-cells follows each piece of advice.
import { demangle } from "../../../binary/names/demangle.js";
import { isRustName } from "../../../binary/names/rust.js";
import { nearest } from "../../../support/nearest.js";

const MAX_LISTED = 8;

const NO_EXCEPTIONS =
  "Theseus cannot deliver C++ exceptions. Remove try and catch, and call cell_panic() in place of throw: it runs the destructors and restarts main.";

/** Each pattern is for the readable name. The first that fits wins. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/^__\w+_chk$/, "Compile with -U_FORTIFY_SOURCE."],
  [/^__(a|ub|t|m)san_|^__gcov_|^mcount$/, "Compile without sanitizers and profiling."],
  [
    /^__[a-z]+[sdxt]f([sdt]i)?[23]?$/,
    "It is the compiler's routine for floating point: use integers in its place.",
  ],
  [/^__(atomic|sync)_\w+$/, "It is for atomic variables of more than 8 bytes: make them plain or smaller."],
  [/^__tls_get_addr$|^__cxa_thread_atexit/, "Tasks have no thread-local variables. Make them plain globals."],
  [/^__errno_location$/, "No routine here sets errno: remove its uses."],
  [/^__cxa_(throw|\w+_exception(_ptr)?|get_exception_ptr)$|^typeinfo for std::/, NO_EXCEPTIONS],
  [
    /^std::\w*(exception|_error|_argument|out_of_range)::|^vtable for std::\w*(exception|_error)$/,
    NO_EXCEPTIONS,
  ],
  [
    /^std::(cout|cerr|endl|ios_base|(basic_)?ostream|__ostream_insert|ctype|operator<<)/,
    "C++'s streams are not linked in: remove <iostream>, and print with printf.",
  ],
  [/^std::(string::|allocator<)/, "Compile with -std=c++20, under which std::string needs no library."],
  [
    /^(\w+ for )?(std|__cxxabiv1)::|^typeinfo for /,
    "Of C++'s library, only what lies in its headers is available. In place of a map, set or list, use a std::vector.",
  ],
  [
    /^(f?scanf|__isoc\w+scanf|fopen|fclose|fgets|fread|getchar|getc|stdin|open|read|write|time|clock|getenv)$/,
    "A cell has no files, input or clock. Put its input into the program, and give its results to printf or report_value.",
  ],
];

function adviceFor(name: string, known: readonly string[]): string {
  const readable = demangle(name);
  if (isRustName(name))
    return /\b(core|alloc|std)::/.test(readable)
      ? "Of Rust's library, only generic and inline code is available. Write that function in your crate, and give results to report_value in place of formatting them."
      : "Add the .rlib or the object of its crate with --link.";
  const advice = ADVICE.find(([pattern]) => pattern.test(readable))?.[1];
  if (advice !== undefined) return advice;
  if (known.includes(readable)) return 'It is defined in C, so declare it extern "C".';
  const similar = nearest(readable, known);
  const link = "efine it, or add the object or library that defines it with --link.";
  return similar === null ? `D${link}` : `Did you mean ${similar}? Otherwise d${link}`;
}

/** One sentence for each piece of advice, with the first of the symbols that it is for. */
export function missingSymbolProblems(missing: readonly string[], known: readonly string[]): string[] {
  const byAdvice = new Map<string, string[]>();
  for (const name of missing.slice(0, 100)) {
    const advice = adviceFor(name, known);
    byAdvice.set(advice, [...new Set([...(byAdvice.get(advice) ?? []), demangle(name)])]);
  }
  return [...byAdvice].slice(0, MAX_LISTED).map(([advice, names]) => {
    const list = names.slice(0, MAX_LISTED).join(", ") + (names.length > MAX_LISTED ? " and more" : "");
    return `the ${names.length === 1 ? `symbol ${list} is` : `symbols ${list} are`} undefined. ${advice}`;
  });
}
