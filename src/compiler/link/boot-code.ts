// The only 16- and 32-bit code of an image: the ways into long mode, for the first CPU and for the others.
import { ByteWriter } from "../../binary/byte-writer.js";

export const PAGE_SIZE = 4096;
export const LOAD_ADDRESS = 0x10_0000;
export const BOOT_STUB_SIZE = 0x100;
const PAGE_TABLES_SIZE = 3 * PAGE_SIZE;
const BOOT_STACK_SIZE = 32 * 1024;
/** The stub's zeroed memory: three page tables, then the stack. */
export const BOOT_MEMORY_SIZE = PAGE_TABLES_SIZE + BOOT_STACK_SIZE;

const MULTIBOOT_MAGIC = 0x1bad_b002;
const MULTIBOOT_FLAGS = (1 << 1) | (1 << 16); // memory information wanted; address fields present
const CR0_PE_EM_ET_WP_PG = 0x8001_0015;
const CR4_PAE = 0x20;
const EFER = 0xc000_0080;
const EFER_LME_NXE = 0x900;
const PRESENT_WRITABLE = 0x03;
const LARGE_PAGE = 0x80;
const LARGE_PAGE_SIZE = 0x20_0000;
const CODE_SELECTOR = 0x08;
const DATA_SELECTOR = 0x10;
const GDT_SIZE = 24;
const OPERAND_SIZE_PREFIX = 0x66;

const Trampoline = { base: 0x8000, pageTable: 0x8fe0, stackPointer: 0x8fe8, entry: 0x8ff0 } as const;

/** The accessed bits are set already, since the table may lie in a page that is not writable. */
function writeGdtAndDescriptor(out: ByteWriter, address: number): void {
  out.u64(0).u32(0xffff).u32(0x00af_9b00).u32(0xffff).u32(0x00cf_9300);
  out.u16(GDT_SIZE - 1).u32(address);
}

/** With the page table's address in eax and the GDT loaded. `prefix` makes operands 32 bits wide. */
function enterLongMode(out: ByteWriter, prefix: number[], target: number): void {
  out.u8(0x0f, 0x22, 0xd8); // mov cr3, eax
  out.u8(...prefix, 0xb8).u32(CR4_PAE); // mov eax, …
  out.u8(0x0f, 0x22, 0xe0); // mov cr4, eax
  out.u8(...prefix, 0xb9).u32(EFER); // mov ecx, …
  out.u8(0x0f, 0x32); // rdmsr
  out.u8(...prefix, 0x0d).u32(EFER_LME_NXE); // or eax, …
  out.u8(0x0f, 0x30); // wrmsr
  out.u8(...prefix, 0xb8).u32(CR0_PE_EM_ET_WP_PG); // mov eax, …
  out.u8(0x0f, 0x22, 0xc0); // mov cr0, eax
  out
    .u8(...prefix, 0xea)
    .u32(target)
    .u16(CODE_SELECTOR); // jmp far
}

function loadDataSegments(out: ByteWriter): void {
  out.u8(0xb8).u32(DATA_SELECTOR); // mov eax, …
  for (const segment of [0xd8, 0xc0, 0xd0, 0xe0, 0xe8]) out.u8(0x8e, segment); // mov ds, es, ss, fs and gs
}

function haltForever(out: ByteWriter): void {
  out.u8(0xfa, 0xf4, 0xeb, 0xfc); // cli; hlt; jmp back
}

function identityMapOneGibibyte(out: ByteWriter, topTable: number): void {
  const [pointerTable, directory] = [topTable + PAGE_SIZE, topTable + 2 * PAGE_SIZE];
  out
    .u8(0xc7, 0x05)
    .u32(topTable)
    .u32(pointerTable | PRESENT_WRITABLE); // mov dword […], …
  out
    .u8(0xc7, 0x05)
    .u32(pointerTable)
    .u32(directory | PRESENT_WRITABLE);
  out.u8(0xbf).u32(directory); // mov edi, …
  out.u8(0xb8).u32(LARGE_PAGE | PRESENT_WRITABLE); // mov eax, …
  const loop = out.length;
  out.u8(0x89, 0x07); // mov [edi], eax
  out.u8(0x05).u32(LARGE_PAGE_SIZE); // add eax, …
  out.u8(0x83, 0xc7, 8); // add edi, 8
  out.u8(0x81, 0xff).u32(directory + PAGE_SIZE); // cmp edi, …
  out.u8(0x75, loop - (out.length + 2)); // jne
}

export interface BootAddresses {
  entry: number;
  fileEnd: number;
  /** Page-aligned, and the last `BOOT_MEMORY_SIZE` bytes of the image. */
  bootMemory: number;
}

/** The Multiboot header and the code that it names, for `LOAD_ADDRESS`. */
export function bootStub({ entry, fileEnd, bootMemory }: BootAddresses): Uint8Array {
  const at = { protectedMode: 0x20, longMode: 0xb0, gdt: 0xe0 };
  const imageEnd = bootMemory + BOOT_MEMORY_SIZE;
  const out = new ByteWriter()
    .u32(MULTIBOOT_MAGIC)
    .u32(MULTIBOOT_FLAGS)
    .u32(-(MULTIBOOT_MAGIC + MULTIBOOT_FLAGS));
  out
    .u32(LOAD_ADDRESS)
    .u32(LOAD_ADDRESS)
    .u32(fileEnd)
    .u32(imageEnd)
    .u32(LOAD_ADDRESS + at.protectedMode);

  out.padTo(at.protectedMode).u8(0xfa, 0xfc); // cli; cld
  identityMapOneGibibyte(out, bootMemory);
  out.u8(0x0f, 0x01, 0x15).u32(LOAD_ADDRESS + at.gdt + GDT_SIZE); // lgdt […]
  out.u8(0xb8).u32(bootMemory); // mov eax, …
  enterLongMode(out, [], LOAD_ADDRESS + at.longMode);

  loadDataSegments(out.padTo(at.longMode));
  out.u8(0xbc).u32(imageEnd); // mov esp, …
  out.u8(0x89, 0xdf); // mov edi, ebx: the Multiboot information
  out.u8(0xe8).u32(entry - (LOAD_ADDRESS + out.length + 4)); // call
  haltForever(out);

  writeGdtAndDescriptor(out.padTo(at.gdt), LOAD_ADDRESS + at.gdt);
  return out.padTo(BOOT_STUB_SIZE).finish();
}

/** Where the other CPUs start, in real mode, once the kernel has copied it to 0x8000. */
export function trampoline(): Uint8Array {
  const at = { longMode: 0x48, gdt: 0x70 };
  const out = new ByteWriter().u8(0xfa, 0xfc); // cli; cld
  out.u8(0x31, 0xc0, 0x8e, 0xd8); // xor ax, ax; mov ds, ax
  out.u8(OPERAND_SIZE_PREFIX, 0x0f, 0x01, 0x16).u16(Trampoline.base + at.gdt + GDT_SIZE); // lgdt […]
  out.u8(OPERAND_SIZE_PREFIX, 0xa1).u16(Trampoline.pageTable); // mov eax, […]
  enterLongMode(out, [OPERAND_SIZE_PREFIX], Trampoline.base + at.longMode);

  loadDataSegments(out.padTo(at.longMode));
  out.u8(0x48, 0x8b, 0x24, 0x25).u32(Trampoline.stackPointer); // mov rsp, […]
  out.u8(0xff, 0x14, 0x25).u32(Trampoline.entry); // call […]
  haltForever(out);

  writeGdtAndDescriptor(out.padTo(at.gdt), Trampoline.base + at.gdt);
  return out.finish();
}
