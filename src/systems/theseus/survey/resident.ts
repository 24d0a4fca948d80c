// The mapped memory that lies outside every working set: the boot image, and the page tables.
import type { Area } from "../../../injector/guest.js";
import type { Target } from "../../../injector/target.js";
import type { GuestImage } from "../../compiled/guest-image.js";
import { PAGE_SIZE, type Range } from "../memory/collections.js";
import type { Kernel } from "../memory/kernel.js";

const TABLE_LEVELS = 4;

/** Those of the range's pages that are mapped to memory now. */
export function mappedPages(target: Target, { start, size }: Range): number[] {
  const pages: number[] = [];
  for (let page = start; page < start + size; page += PAGE_SIZE)
    if (target.readWord(BigInt(page)) !== null) pages.push(page);
  return pages;
}

function resident(
  start: number | bigint,
  size: number,
  region: Area["region"],
  symbol: string,
  cell = "",
): Area {
  return { start: BigInt(start), size, region, cell, symbol, inWorkingSet: false };
}

/** The top table maps itself, so the table that maps a page lies at an address made from that page's. */
function pageTables(pages: readonly number[], kernel: Kernel): Area[] {
  const base = (0xffffn << 48n) | (BigInt(kernel.types.constant("page_table", "RECURSIVE_SLOT")) << 39n);
  const tableOf = (page: bigint): bigint => base | ((BigInt.asUintN(48, page) >> 21n) << 12n);
  const tables: Area[] = [];
  let level = pages.map(BigInt);
  for (let height = 1; height <= TABLE_LEVELS; height++) {
    level = [...new Set(level.map(tableOf))];
    tables.push(
      ...level.map((table) =>
        resident(table, PAGE_SIZE, "data", `page table, level ${height}`, "page_table"),
      ),
    );
  }
  return tables;
}

/** `mappings` are the pages that the kernel's allocator has mapped. */
export function residentAreas(
  target: Target,
  kernel: Kernel,
  { symbols }: GuestImage,
  mappings: readonly number[],
): Area[] {
  const [rodata, data, end] = ["__rodata_start", "__data_start", "__image_end"].map((name) => {
    const symbol = symbols.find((each) => each.name === name);
    if (symbol === undefined) throw new Error(`the image has no ${name}`);
    return symbol.address;
  });
  const image = mappedPages(target, { start: rodata, size: end - rodata });
  return [
    ...kernel.cells.map(({ name, file }) => resident(file.start, file.size, "rodata", `${name}.o`)),
    ...image.map((page) => resident(page, PAGE_SIZE, page < data ? "rodata" : "data", "the boot image")),
    ...mappings.map((page) => resident(page, PAGE_SIZE, "heap", "")),
    ...pageTables([...image, ...mappings], kernel),
  ];
}
