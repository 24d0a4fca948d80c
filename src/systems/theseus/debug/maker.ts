// On whose behalf memory is allocated.
import type { StackFrame } from "../../../replay/debug/backtrace.js";

/** The cells and generic classes that only pass a request for memory on. */
const ALLOCATORS =
  /^(heap|slab|page_allocator|mapped_pages|vec|shared|erased|heap_string|own_cell_runtime)(::|$)/;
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
    ({ code: { symbol } }) => !ALLOCATORS.test(symbol.info.cell) && !ALLOCATORS.test(symbol.name),
  );
  // With no other frame, the outermost stands in.
  return frames.slice(first);
}
