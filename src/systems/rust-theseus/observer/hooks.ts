// The functions of Theseus, and of examples/rust-theseus, at whose entries the observer stops.
import type { Refuse } from "../image/iso.js";
import type { Copy, CrateMap } from "../memory/crates.js";

/** By the name of its handler: an exception that kills a task. Debug and breakpoint traps resume. */
const EXCEPTIONS = {
  divide_by_zero: { vector: 0, hasErrorCode: false },
  overflow: { vector: 4, hasErrorCode: false },
  bound_range_exceeded: { vector: 5, hasErrorCode: false },
  invalid_opcode: { vector: 6, hasErrorCode: false },
  device_not_available: { vector: 7, hasErrorCode: false },
  double_fault: { vector: 8, hasErrorCode: true },
  invalid_tss: { vector: 10, hasErrorCode: true },
  segment_not_present: { vector: 11, hasErrorCode: true },
  general_protection_fault: { vector: 13, hasErrorCode: true },
  page_fault: { vector: 14, hasErrorCode: true },
};

const STEPS = {
  attempt: ["fi_attempt_v1"],
  product: ["fi_product_v1"],
  panic: ["rust_begin_unwind"],
  unwind: ["unwind::start_unwinding"],
  "enter-pad": ["unwind::land::unwind_lander"],
  "leave-pad": ["_Unwind_Resume"],
  abandon: ["unwind::cleanup_unwinding_context"],
  exit: ["task::TaskRef::mark_as_killed", "task::TaskRef::mark_as_exited"],
  enqueue: ["runqueue::add_task_to_any_runqueue", "runqueue::add_task_to_specific_runqueue"],
  sleep: ["task::TaskRef::block"],
  // A wait queue's own code is generic and gets inlined, so a sleep in one is known by what did not come before it.
  "await-partner": ["wait_queue::WaitGuard::new", "wait_queue::WaitGuard::block_again"],
} as const;

/** A build that only restarts tasks never loads these. */
const RELOAD_STEPS = {
  reload: ["fault_crate_swap::self_swap_handler"],
  swap: ["crate_swap::swap_crates"],
} as const;

/** The functions through which a failed check reaches the panic handler. Their first caller is the one to blame. */
export const PANIC_HELPERS =
  /^core::(panicking::|option::expect_failed|result::unwrap_failed|slice::slice_index_|str::slice_error_fail)|^alloc::raw_vec::capacity_overflow/;

export type Hook =
  | { step: keyof typeof STEPS | keyof typeof RELOAD_STEPS | "fail-check" }
  | { step: "exception"; vector: number; hasErrorCode: boolean };

export class Hooks {
  /** By address, in the crates of the boot. */
  private readonly hooks = new Map<bigint, Hook>();

  /** Refuses a build that lacks one. */
  constructor(
    private readonly map: CrateMap,
    reloads: boolean,
    refuse: Refuse,
  ) {
    const functions = map.sections.filter(({ kind }) => kind === "text");
    const add = (name: string, hook: Hook): void => {
      const found = functions.filter((section) => section.name === name);
      if (found.length === 0) refuse(`it has not loaded a function ${name}`);
      for (const { start } of found) this.hooks.set(start, hook);
    };
    for (const { name, start } of functions)
      if (PANIC_HELPERS.test(name)) this.hooks.set(start, { step: "fail-check" });
    for (const [name, exception] of Object.entries(EXCEPTIONS))
      add(`exceptions_full::${name}_handler`, { step: "exception", ...exception });
    for (const [step, names] of Object.entries({ ...STEPS, ...(reloads ? RELOAD_STEPS : {}) }))
      for (const name of names) add(name, { step: step as keyof typeof STEPS });
  }

  at(address: bigint, copies: readonly Copy[]): Hook | undefined {
    return this.hooks.get(address - this.map.shiftOf(address, copies));
  }

  /** In the crates of the boot, and in `copies`. */
  addresses(isWanted: (step: Hook["step"]) => boolean, copies: readonly Copy[]): bigint[] {
    const first = [...this.hooks].flatMap(([address, { step }]) => (isWanted(step) ? [address] : []));
    const later = copies.flatMap((copy) => {
      const { start, textBytes } = this.map.booted.crates[copy.crate];
      const inside = first.filter((address) => address >= start && address < start + BigInt(textBytes));
      return inside.map((address) => address - start + copy.start);
    });
    return [...first, ...later];
  }
}
