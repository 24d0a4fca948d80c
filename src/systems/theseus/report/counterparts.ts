// Where the counterpart of each of our cells lies in the authors' build (theseus-os/Theseus, branch osdi20ae).
// Their Makefile links the crate nano_core statically with all that it uses, by the Cargo files. In their `loadable`
// build that leaves out `captain`, `panic_wrapper` and `unwind`, and `memory` is loaded again at boot.
// A name stays here after its cell is gone, because stored results still use it.

/** By the crate of their nano_core that does the same job. None of their faults lies in these. */
const IN_NANO_CORE: Readonly<Record<string, readonly string[]>> = {
  nano_core: ["nano_core", "early_boot", "power"],
  core: ["text", "failure"],
  alloc: ["heap_string", "vec", "shared", "erased"],
  compiler_builtins: ["memory_routines"],
  irq_safety: ["spin_lock", "held_interrupts"],
  spin: ["busy_lock"],
  multiboot2: ["options"],
  serial_port: ["serial"],
  panic_entry: ["panic"],
  state_store: ["state_db"],
  mod_mgmt: ["cell_layout", "cell_loader", "cell_namespace", "cell_registry", "object_files"],
  crate_metadata: ["cell_metadata", "relocation"],
  xmas_elf: ["elf_file"],
  root: ["file_system"],
  vfs_node: ["directory"],
  memfs: ["memory_file"],
  path: ["path"],
};
export const NANO_CORE_CELLS: readonly string[] = Object.values(IN_NANO_CORE).flat();

/** What their test applications do themselves. */
export const WORKLOAD_CELLS: readonly string[] = [
  ...["graphics_workload", "spawn_workload", "fs_workload", "async_itc_workload", "rendezvous_itc_workload"],
  ...["message_stream", "job", "journal", "summary", "workload_runner", "own_cell_runtime"],
];

/** Kernel cells. Their counterparts are generic, so their build has that code in the crates that use it. */
export const CHANNEL_CELLS: readonly string[] = ["rendezvous", "buffered_channel", "token"];

/** The counterparts of these are loaded crates of their kernel. */
export const LOADED_CELLS: readonly string[] = [
  ...CHANNEL_CELLS,
  ...[
    "captain",
    "cpu_start",
    "apic",
    "cpu",
    "cpu_local",
    "descriptor_tables",
    "interrupts",
    "io_apic",
    "pause",
  ],
  ...["cell_swap", "cell_redirection", "task_words"],
  ...["compositor", "display", "font", "framebuffer", "rectangle", "shapes", "window"],
  ...["bitmap", "frame_allocator", "page_allocator", "page_table", "mapped_pages", "stack", "memory_use"],
  ...["heap", "slab", "tlb_shootdown"],
  ...["exceptions", "fault_log", "fault_recovery", "task_killer", "stack_trace"],
  ...["unwinder", "unwinding_state", "dwarf_reader", "dwarf_expression", "frame_description", "frame_rules"],
  ...["mutex", "wait_queue", "wait_guard"],
  ...["task", "task_list", "task_exit", "task_join", "spawn", "idle", "alarm"],
  ...["scheduler", "scheduler_round_robin", "runqueue_round_robin"],
];

/** Our own defences. They count as loaded cells of the kernel. */
export const CELLS_WITHOUT_COUNTERPART: readonly string[] = [
  ...["hardening", "watchdog", "progress", "cell_integrity", "parity", "unwind_actions"],
  ...["exact_busy_lock", "exact_interrupts"],
  ...[
    "spare_frames",
    "retries",
    "guard_unwinder",
    "reclaim_locks",
    "reclaim_windows",
    "reset_channels",
    "reset_rings",
    "repair_page_tables",
    "repair_task_lists",
    "restart_init",
  ],
];
