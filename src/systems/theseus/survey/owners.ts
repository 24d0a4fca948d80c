// Names each allocation after the code that asked for it.
import type { TenancyRecorder, Tenant } from "../../../injector/tenancies.js";
import type { StackFrame } from "../../../replay/debug/backtrace.js";
import type { CodeMap } from "../../../replay/debug/code-map.js";
import type { KeptStack } from "../../../replay/debug/kept-stack.js";
import type { GuestTypes } from "../../compiled/guest-memory.js";
import { askersIn, CALLERS_SEARCHED, isAllocatorsLine, type KnownFrame } from "../debug/maker.js";
import type { Allocation } from "./allocation-log.js";

const KERNEL_SOURCE = "src/kernel/";
/** Every task starts here, so it says nothing of any. */
const TASK_START = "spawn::taskWrapper";

/** A function of the kernel serves many, so the first caller from another cell is named too. */
function tenantOf(frames: readonly StackFrame[], map: CodeMap): Tenant {
  // An allocator's code may have been inlined, and its line would say nothing of this memory.
  const lineOf = ({ address, isReturnAddress, code }: KnownFrame): string => {
    const line = map.lineOf(isReturnAddress ? address - 1n : address);
    return isAllocatorsLine(line) ? map.lineOf(code.symbol.start) : line;
  };
  const [maker, ...callers] = askersIn(frames) as (KnownFrame | undefined)[];
  if (maker === undefined) return { owner: "", source: "" };
  const { name, info, start } = maker.code.symbol;
  const caller = map.lineOf(start).startsWith(KERNEL_SOURCE)
    ? callers.find((frame) => frame?.code.symbol.info !== info && frame?.code.symbol.name !== TASK_START)
    : undefined;
  if (caller === undefined) return { owner: name, source: lineOf(maker) };
  return { owner: `${name}, for ${caller.code.symbol.name}`, source: lineOf(caller) };
}

/** `taskOf` names the task whose stack a mapping is, if it is one. */
export function recordAllocations(
  recorder: TenancyRecorder,
  allocations: readonly Allocation[],
  map: CodeMap,
  types: GuestTypes,
  taskOf: (mapping: Allocation) => string | undefined,
): void {
  const unnamed = (owner: string): number => recorder.numberOf({ owner, source: "" });
  const headerOffset = types.constant("slab", "BLOCK_BYTES");
  const [blocks, mappings] = (["block", "mapping"] as const).map((kind) =>
    allocations.filter((each) => each.kind === kind),
  );
  const isLarge = ({ size }: Allocation): boolean => size > types.constant("heap", "LARGEST_BLOCK");
  const largeBlocks = blocks.filter(isLarge);
  const record = ({ start, size, from, to }: Allocation, tenant: number, offset = 0): void =>
    recorder.add(start + offset, start + size, from, to, tenant);
  for (const mapping of mappings) {
    const task = taskOf(mapping);
    const frames = mapping.call.frames(map, CALLERS_SEARCHED);
    // The heap maps pages for a slab, or for one large block.
    const isSlab =
      frames.some(({ code }) => code?.symbol.name === "__allocate") &&
      !largeBlocks.some(
        ({ start, from }) => start === mapping.start && from >= mapping.from && from < mapping.to,
      );
    if (task !== undefined) record(mapping, unnamed(`stack of ${task}, unused`));
    else if (isSlab) {
      record(mapping, unnamed("the heap's free blocks"));
      record(mapping, unnamed("the heap's slab headers"), headerOffset);
    } else record(mapping, recorder.numberOf(tenantOf(frames, map)));
  }
  // These come second, so as to win over the slabs that they lie in.
  const knownCalls: { isSame(call: KeptStack): boolean; tenant: number }[] = [];
  for (const block of blocks.filter((each) => !isLarge(each))) {
    let known = knownCalls.findLast(({ isSame }) => isSame(block.call));
    if (known === undefined) {
      const frames = block.call.frames(map, CALLERS_SEARCHED);
      knownCalls.push(
        (known = {
          isSame: block.call.callMatcher(frames),
          tenant: recorder.numberOf(tenantOf(frames, map)),
        }),
      );
    }
    record(block, known.tenant);
  }
}
