// The two ways in which a Multiboot kernel says where it goes: address fields in its header, or ELF segments.
import { Executable, isElf, type SectionTable } from "../../binary/elf/read-executable.js";
import { PAGE_SIZE } from "../api.js";
import type { Segment } from "../firmware/memory-map.js";
import { hex, type MemoryPlan, type Refuse } from "./loading.js";

export interface KernelImage {
  readonly segments: readonly Segment[];
  /** Physical. */
  readonly entry?: number;
  readonly elf?: Executable;
}

/** `fields` are the addresses of the header, the first byte, the end of the data and the end of the bss. */
export function flatImage(file: Buffer, header: number, fields: number[], refuse: Refuse): KernelImage {
  const [headerAddress, address, loadEnd, bssEnd] = fields;
  const start = header - (headerAddress - address);
  if (start < 0 || start > header)
    refuse(`its header address ${hex(headerAddress)} does not suit its load address ${hex(address)}`);
  const length = loadEnd === 0 ? file.length - start : loadEnd - address;
  if (length < 0) refuse(`its load end ${hex(loadEnd)} is below its load address ${hex(address)}`);
  if (start + length > file.length)
    refuse(`it is cut short: its header promises ${start + length} bytes, and it has ${file.length}`);
  if (bssEnd !== 0 && bssEnd < address + length) refuse(`its bss end ${hex(bssEnd)} is below its load end`);
  const bytes = file.subarray(start, start + length);
  return { segments: [{ address, bytes, size: Math.max(length, bssEnd - address) }] };
}

export function elfImage(file: Buffer, refuse: Refuse): Required<KernelImage> {
  if (!isElf(file)) refuse("its header has no address fields, and it is no ELF file");
  const elf = new Executable(file, refuse);
  const { entry } = elf;
  const segments = elf.segments();
  const home = segments.findLast(
    ({ virtual, bytes }) => entry >= virtual && entry < virtual + BigInt(bytes.length),
  );
  return {
    elf,
    entry: home === undefined ? Number(entry) : Number(entry - home.virtual) + home.physical,
    segments: segments.map(({ physical, bytes, size }) => ({ address: physical, bytes, size })),
  };
}

/** Loads the sections that no segment holds, such as the symbols, as GRUB does. */
export function loadSections(elf: Executable, plan: MemoryPlan): SectionTable {
  let isFirst = true;
  return elf.sectionTable((bytes, alignment) => {
    const address = plan.append(bytes, isFirst ? PAGE_SIZE : Math.min(alignment, PAGE_SIZE));
    isFirst = false;
    return address;
  });
}
