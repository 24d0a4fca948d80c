// Reads the page tables through the top-level entry that points at its own table, which Theseus keeps.
import type { Target } from "../../../injector/target.js";
import { PAGE_SIZE } from "../../../machine/index.js";

const ENTRIES = 512;
const [PRESENT, LARGE, NO_EXECUTE] = [1, 0x80, 0x8000_0000];
const FRAME_BITS = 0x000f_ffff_ffff_f000n;
/** Enough for 1 GiB. It bounds the walk of corrupted tables. */
const MAX_TABLES = 512;

function addressOf(indices: readonly number[]): bigint {
  const page = indices.reduce((sum, index) => sum * ENTRIES + index, 0);
  return BigInt.asUintN(64, BigInt.asIntN(48, BigInt(page * PAGE_SIZE)));
}

/** The index of the top-level entry that maps an address. Theseus gives one each to crates, heap and stacks. */
export function slotOf(address: bigint): number {
  return Number((address >> 39n) & BigInt(ENTRIES - 1));
}

/** Null if no entry points at its own table. */
export function recursiveSlot(target: Target): number | null {
  const root = target.register("cr3") & FRAME_BITS;
  for (let slot = ENTRIES - 1; slot >= 0; slot--) {
    const entry = target.readWord(addressOf([slot, slot, slot, slot]) + BigInt(8 * slot));
    if (entry !== null && (entry & FRAME_BITS) === root) return slot;
  }
  return null;
}

/** The pages of 4 KiB under one top-level entry, in order of address. */
export function mappedPages(
  memory: Pick<Target, "read">,
  recursive: number,
  slot: number,
  { onlyCode = false } = {},
): bigint[] {
  const pages: bigint[] = [];
  let tables = 0;
  const visit = (path: readonly number[]): void => {
    const indices = [recursive, recursive, recursive, ...path].slice(-4);
    const bytes = tables++ < MAX_TABLES ? memory.read(addressOf(indices), PAGE_SIZE) : null;
    if (bytes === null) return;
    const table = new DataView(bytes.buffer, bytes.byteOffset, PAGE_SIZE);
    for (let index = 0; index < ENTRIES; index++) {
      const flags = table.getUint32(8 * index, true);
      const isExecutable = (table.getUint32(8 * index + 4, true) & NO_EXECUTE) === 0;
      if ((flags & PRESENT) === 0 || (onlyCode && !isExecutable)) continue;
      if (path.length === 3) pages.push(addressOf([...path, index]));
      else if ((flags & LARGE) === 0) visit([...path, index]);
    }
  };
  visit([slot]);
  return pages;
}
