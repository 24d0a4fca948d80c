/** The statically linked part, which holds Rust's `core` and `alloc` and the loader. It cannot be reloaded. */
export const NANO_CORE = "nano_core";
/** examples/rust-theseus/fi_workloads. */
export const WORKLOAD_CRATE = "fi_workloads";
