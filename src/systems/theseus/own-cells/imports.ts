// What serves each symbol that a user's cell leaves undefined.
import type { ElfObject } from "../../../binary/elf/format.js";
import { demangle } from "../../../binary/names/demangle.js";
import { isRustFormatter, isRustName, isRustPanic, isRustUnwindBarrier } from "../../../binary/names/rust.js";

/** With a prefix, the loader knows which cell to load. Without one, it would search every file. */
const REPORT_VALUE = "own_cell_runtime::reportValue";
const PRINT_TEXT = "own_cell_runtime::printText";
const RESULT_ROUTINES = /^(own_cell_runtime::|c_stdio::|(v?f?printf|f?puts|fputc|putchar|fwrite)$)/;

type Redirection = readonly [isFor: (name: string) => boolean, target: string];

function named(names: string): (name: string) => boolean {
  const pattern = new RegExp(`^(${names})$`);
  return (name) => pattern.test(name);
}

function inRust(names: string): (name: string) => boolean {
  const pattern = new RegExp(`(^|::)(${names})$`);
  return (name) => pattern.test(isRustName(name) ? demangle(name) : name);
}

/**
 * These hold even if a library defines the name. The kernel's unwinder runs landing pads itself, never calls a
 * personality routine, and unwinds a killed task to its end.
 */
const FOR_THESEUS: readonly Redirection[] = [
  [named("report_value"), REPORT_VALUE],
  [named("serial::print"), PRINT_TEXT],
  [named("serial::printDecimal"), "c_stdio::printDecimal"],
  [named("serial::printHex"), "c_stdio::printHex"],
  [named("cell_log"), "serial::print"],
  [named("_Unwind_Resume|_ZSt9terminatev|__cxa_call_terminate|__cxa_call_unexpected"), "_Unwind_Resume"],
  [isRustUnwindBarrier, "_Unwind_Resume"],
  [named("abort|__g(cc|xx)_personality_v0|_ZSt\\d+__throw_.*|_ZSt21__glibcxx_assert_fail.*"), "cell_panic"],
  [
    named("__cxa_throw_bad_array_new_length|__cxa_bad_cast|__cxa_bad_typeid|__cxa_deleted_virtual"),
    "cell_panic",
  ],
  [inRust("rust_eh_personality"), "cell_panic"],
  [isRustPanic, "cell_panic"],
  [isRustFormatter, "__format_nothing"],
  [inRust("drift::sqrt_approx"), "__rough_square_root"],
];

/** Other names for the routines of src/workloads/own_cells/library and of the kernel. */
const ALIASES: readonly Redirection[] = [
  [named("bcmp"), "memcmp"],
  [named("putc"), "fputc"],
  [named("llabs"), "labs"],
  [named("atoi|atoll"), "atol"],
  [named("(__isoc23_)?strtoll?"), "strtol"],
  [named("(__isoc23_)?strtoull?"), "strtoul"],
  [named("atexit"), "__cxa_atexit"],
  [named("fflush|__cxa_guard_abort|__dso_handle"), "__do_nothing"],
  [named("_Zn[wa]m(RKSt9nothrow_t)?"), "_Znwm"],
  [named("_Zd[la]Pvm?(RKSt9nothrow_t)?"), "_ZdlPv"],
  [named("_Zn[wa]mSt11align_val_t(RKSt9nothrow_t)?"), "__allocate_aligned"],
  [named("_Zd[la]Pvm?St11align_val_t(RKSt9nothrow_t)?"), "allocation::freeAligned"],
  ...["alloc", "alloc_zeroed", "dealloc", "realloc"].map((verb): Redirection => [
    inRust(`__rust_${verb}`),
    `__rust_${verb}`,
  ]),
  [inRust("__rust_no_alloc_shim_is_unstable(_v2)?"), "__do_nothing"],
];

export function isServedByTheseus(name: string): boolean {
  return FOR_THESEUS.some(([isFor]) => isFor(name));
}

/** Gives imports the names of the symbols that serve them. */
export function redirectImports({ symbols }: ElfObject): void {
  for (const symbol of symbols.filter(({ section }) => section === "undefined"))
    symbol.name = [...FOR_THESEUS, ...ALIASES].find(([isFor]) => isFor(symbol.name))?.[1] ?? symbol.name;
}

// The rest is about imports that have been redirected.

export function returnsNothing(name: string): boolean {
  return [
    REPORT_VALUE,
    PRINT_TEXT,
    "serial::print",
    "scheduler::schedule",
    "__free",
    "__rust_dealloc",
  ].includes(name);
}

/** Whether the cell can report or print anything. */
export function givesResults({ symbols }: ElfObject): boolean {
  return symbols.some(({ name, section }) => section === "undefined" && RESULT_ROUTINES.test(name));
}
