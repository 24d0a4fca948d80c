// On whose behalf memory is allocated.
import type { StackFrame } from "../../../replay/debug/backtrace.js";

/** The cells and generic classes that only pass a request for memory on. */
const ALLOCATORS =
  /^(heap|slab|page_allocator|mapped_pages|vec|shared|erased|heap_string|own_cell_runtime)(::|$)/;
/** The same in a user's cell: the routines that we link into it, and the containers of C++ and Rust. */
const USERS_ALLOCATORS =
  /^((malloc|calloc|realloc|aligned_alloc|posix_memalign|strdup|operator new.*|__allocate_aligned|__rust_\w+)$|<?(std|__gnu_cxx|alloc|core)::)/;
/** Deep enough to leave those, and then the cell that called them. */
export const CALLERS_SEARCHED = 10;

export type KnownFrame = StackFrame & Required<Pick<StackFrame, "code">>;

export function isAllocatorsLine(line: string): boolean {
  return ALLOCATORS.test(/^src\/.*\/(\w+)\.ts:/.exec(line)?.[1] ?? "");
}

/** From the function that asked for the memory outwards. */
export function askersIn(stack: readonly StackFrame[]): KnownFrame[] {
  const frames = stack.filter((frame): frame is KnownFrame => frame.code !== undefined);
  const first = frames.findIndex(
    ({ code: { symbol } }) =>
      !ALLOCATORS.test(symbol.info.cell) &&
      !ALLOCATORS.test(symbol.name) &&
      !USERS_ALLOCATORS.test(symbol.name),
  );
  // With no other frame, the outermost stands in.
  return frames.slice(first);
}
