// Tells apart the symbols that rustc leaves undefined, by their mangled names.
import { demangle } from "./demangle.js";

/** The functions of `core`, `alloc` and `std` that never return. */
const PANIC =
  /^<?(core|alloc|std)::(panicking::|.*(_fail(ed)?\b|\bpanic_|_panic\b|_error\b|capacity_overflow)|process::abort)/;
const FORMATTING = /\bcore::fmt::/;
/** Nothing is formatted unless this function runs. */
const FORMATTING_ENTRY = "core::fmt::write";

export function isRustName(name: string): boolean {
  return /^_R[A-Z]|^_ZN.*17h[\da-f]{16}E/.test(name);
}

export function isRustPanic(name: string): boolean {
  const path = isRustName(name) ? demangle(name) : "";
  return PANIC.test(path) && !/panic_count|::io::/.test(path);
}

/** What a landing pad calls where Rust would abort rather than unwind further, as at an `extern "C"` function. */
export function isRustUnwindBarrier(name: string): boolean {
  return isRustPanic(name) && /panic_(cannot_unwind|no_unwind|in_cleanup)/.test(name);
}

/** A part of `core::fmt` that `assert_eq!`, `expect` and their kin name for the sake of their messages. */
export function isRustFormatter(name: string): boolean {
  return isRustName(name) && FORMATTING.test(demangle(name)) && demangle(name) !== FORMATTING_ENTRY;
}
