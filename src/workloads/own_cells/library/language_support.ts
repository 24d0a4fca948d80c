// The small hooks that C++ and Rust expect of their runtimes.
import { panic } from "../../../kernel/base/panic";
import { rethrow } from "../own_cell_runtime";

/** @symbol __do_nothing */
export function doNothing(): u64 {
  return 0;
}

/** @symbol __format_nothing */
export function refuseToFormat(): never {
  panic("Rust's formatting is not linked in: give numbers to report_value");
}

/** @symbol __cxa_pure_virtual */
export function callPureVirtual(): never {
  panic("a pure virtual function was called");
}

/** A byte that is not zero. Only its address matters to most of its users. */
class Flag {
  readonly isSet: u8 = 1;
}

/** @symbol __libc_single_threaded */
export const SINGLE_THREADED = new Flag();

/**
 * The first byte of a local static's guard says whether it is constructed. A cell has one task, so none waits.
 * @symbol __cxa_guard_acquire
 */
export function needsConstruction(guard: usize): u32 {
  return u32(load<u8>(guard) === 0);
}

/** @symbol __cxa_guard_release */
export function noteConstruction(guard: usize): void {
  store<u8>(guard, 1);
}

// A killed task is unwound to its end. A `catch (...)` runs as a clean-up does, and cannot stop that.

let handlerHasRethrown: boolean = false;

/** @symbol __cxa_begin_catch */
export function beginHandler(): usize {
  handlerHasRethrown = false;
  return 0;
}

/** @symbol __cxa_rethrow */
export function rethrowFromHandler(): never {
  handlerHasRethrown = true;
  rethrow();
}

/** @symbol __cxa_end_catch */
export function endHandler(): void {
  if (!handlerHasRethrown) rethrow();
}
