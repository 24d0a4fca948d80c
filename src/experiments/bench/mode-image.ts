// A Multiboot image that enters one of the CPU's modes, with SSE on and 8 MiB mapped one to one, and runs some code.

export const CPU_MODES = ["64-bit", "protected", "paged", "compatibility"] as const;
export type CpuMode = (typeof CPU_MODES)[number];

export const MODE_MEMORY_MIB = 8;
export const CODE_ADDRESS = 0x10_1000;
export const SELECTORS = { code64: 0x08, code32: 0x18 };

const BASE = 0x10_0000;
const PLACES = {
  setUp: 0x20,
  gdt: 0x800,
  pml4: 0x2000,
  pdpt: 0x3000,
  directory: 0x4000,
  legacy: 0x5000,
  end: 0x6000,
};
const MULTIBOOT_MAGIC = 0x1bad_b002;
const HAS_ADDRESS_FIELDS = 0x1_0000;
const [TABLE, LARGE_PAGE] = [0x03, 0x83];
const CR0 = { protected: 0x33, paging: 0x8000_0000 };
const CR4 = { largePages: 0x10, pae: 0x20, sse: 0x600 };

/** A doubleword, as it stands in a listing. */
export const dword = (value: number): string => Buffer.from(Uint32Array.of(value).buffer).toString("hex");
/** Hexadecimal bytes, with comments from a semicolon to the end of the line. */
export const assemble = (listing: string): Buffer => Buffer.from(listing.replace(/;.*|\s/g, ""), "hex");

export const isLongMode = (mode: CpuMode): boolean => mode === "64-bit" || mode === "compatibility";
export const selectorFor = (mode: CpuMode): number =>
  mode === "64-bit" ? SELECTORS.code64 : SELECTORS.code32;

function setUp(mode: CpuMode): Buffer {
  const isLong = isLongMode(mode);
  return assemble(`
    0f0115 ${dword(BASE + PLACES.gdt)}                                     ; lgdt, from the null descriptor
    b8 ${dword(BASE + (isLong ? PLACES.pml4 : PLACES.legacy))} 0f22d8      ; CR3
    b8 ${dword(CR4.sse | (isLong ? CR4.pae : CR4.largePages))} 0f22e0      ; CR4
    b9 800000c0 b8 ${dword(isLong ? 0x100 : 0)} 31d2 0f30                  ; EFER.LME
    b8 ${dword(CR0.protected + (mode === "protected" ? 0 : CR0.paging))} 0f22c0
    ea ${dword(CODE_ADDRESS)} ${dword(selectorFor(mode)).slice(0, 4)}      ; jmp far`);
}

export function modeImage(mode: CpuMode, code: Uint8Array): Uint8Array {
  const image = Buffer.alloc(PLACES.end);
  const put = (place: number, ...words: number[]): void =>
    image.set(assemble(words.map(dword).join("")), place);
  const checksum = -(MULTIBOOT_MAGIC + HAS_ADDRESS_FIELDS);
  put(0, MULTIBOOT_MAGIC, HAS_ADDRESS_FIELDS, checksum, BASE, BASE, 0, 0, BASE + PLACES.setUp);
  image.set(setUp(mode), PLACES.setUp);
  put(PLACES.gdt, 31, 0, 0xffff, 0x00af_9b00, 0xffff, 0x00cf_9300, 0xffff, 0x00cf_9b00);
  put(PLACES.gdt + 2, BASE + PLACES.gdt);
  put(PLACES.pml4, BASE + PLACES.pdpt + TABLE);
  put(PLACES.pdpt, BASE + PLACES.directory + TABLE);
  put(PLACES.directory, ...[0, 2, 4, 6].flatMap((mib) => [(mib << 20) + LARGE_PAGE, 0]));
  put(PLACES.legacy, LARGE_PAGE, (4 << 20) + LARGE_PAGE);
  image.set(code, CODE_ADDRESS - BASE);
  return image;
}
