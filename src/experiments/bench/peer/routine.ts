// The work that both injectors get: unpack a compressed record onto the stack, and return its CRC-32.
import { PAGE_SIZE } from "../../../machine/index.js";
import { assemble, dword, modeImage } from "../mode-image.js";

/** Both tools map these two pages with every right, and nothing else. The first has the code and its constants. */
export const CODE_PAGE = 0x10_6000;
export const STACK_PAGE = CODE_PAGE + PAGE_SIZE;

/** Offsets in the code page. Faults come from the entry to `check` until its return to `finish`. */
export const LABELS = { enter: 0, finish: 0x1e, check: 0x20, unpack: 0x40, crc32: 0x7a, end: 0xa7 };
const [TABLE, RECORD] = [0x100, 0x200];

/** All that the routine uses. A flip in any other would cost both tools a run that can show nothing. */
export const USED_REGISTERS = ["rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"] as const;

const literal = (text: string): number[] => [text.length, ...Buffer.from(text)];
const copy = (length: number, distance: number): number[] => [0x80 | length, distance];
const PACKED = [...literal("to be or not "), ...copy(5, 13), ...literal(", to "), ...copy(2, 7)];

export const LISTING = `
  bc ${dword(STACK_PAGE + PAGE_SIZE)}             ; enter: mov esp, 0x108000
  be ${dword(CODE_PAGE + RECORD)}                 ; mov esi, 0x106200
  ba ${dword(CODE_PAGE + RECORD + PACKED.length)} ; mov edx, 0x106218
  31c0       ; xor eax, eax
  31c9       ; xor ecx, ecx
  31db       ; xor ebx, ebx
  31ff       ; xor edi, edi
  31ed       ; xor ebp, ebp
  e802000000 ; call check
  e7f4       ; finish: out 0xf4, eax

  53         ; check: push rbx
  55         ; push rbp
  4883ec48   ; sub rsp, 72
  4889e7     ; mov rdi, rsp
  e812000000 ; call unpack
  4889e6     ; mov rsi, rsp
  4889fa     ; mov rdx, rdi
  e841000000 ; call crc32
  4883c448   ; add rsp, 72
  5d         ; pop rbp
  5b         ; pop rbx
  c3         ; ret

  0fb60e     ; unpack: movzx ecx, byte ptr [rsi]
  48ffc6     ; inc rsi
  84c9       ; test cl, cl
  7811       ; js repeat
  0fb606     ; literal: movzx eax, byte ptr [rsi]
  48ffc6     ; inc rsi
  8807       ; mov [rdi], al
  48ffc7     ; inc rdi
  ffc9       ; dec ecx
  75f1       ; jnz literal
  eb19       ; jmp next
  83e17f     ; repeat: and ecx, 0x7f
  0fb61e     ; movzx ebx, byte ptr [rsi]
  48ffc6     ; inc rsi
  48f7db     ; neg rbx
  0fb6041f   ; copy: movzx eax, byte ptr [rdi + rbx]
  8807       ; mov [rdi], al
  48ffc7     ; inc rdi
  ffc9       ; dec ecx
  75f3       ; jnz copy
  4839d6     ; next: cmp rsi, rdx
  72c7       ; jb unpack
  c3         ; ret

  bd ${dword(CODE_PAGE + TABLE)} ; crc32: mov ebp, 0x106100
  83c8ff     ; or eax, -1
  3206       ; fold: xor al, [rsi]
  89c1       ; mov ecx, eax
  83e10f     ; and ecx, 15
  c1e804     ; shr eax, 4
  33448d00   ; xor eax, [rbp + 4 * rcx]
  89c1       ; mov ecx, eax
  83e10f     ; and ecx, 15
  c1e804     ; shr eax, 4
  33448d00   ; xor eax, [rbp + 4 * rcx]
  48ffc6     ; inc rsi
  4839d6     ; cmp rsi, rdx
  72de       ; jb fold
  f7d0       ; not eax
  c3         ; ret`;

const CRC_POLYNOMIAL = 0xedb8_8320;

function crcOfNibble(nibble: number): number {
  let crc = nibble;
  for (let bit = 0; bit < 4; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
  return crc >>> 0;
}

export function codePage(): Buffer {
  const page = Buffer.alloc(PAGE_SIZE);
  page.set(assemble(LISTING));
  for (let nibble = 0; nibble < 16; nibble++) page.writeUInt32LE(crcOfNibble(nibble), TABLE + 4 * nibble);
  page.set(PACKED, RECORD);
  return page;
}

export const ROUTINE_MEMORY_MIB = 2;
const TABLES = STACK_PAGE + PAGE_SIZE;
const PRESENT_AND_WRITABLE = 0x03;
const LOAD_CR3 = assemble("0f22d8");

/**
 * A Multiboot image that runs the routine in 64-bit mode, and exits with its result. The last instruction before
 * the code page unmaps all but the two pages. There is no handler, so any exception ends the run.
 */
export function routineImage(): Buffer {
  const boot = Buffer.from(
    modeImage(
      "64-bit",
      assemble(`b8 ${dword(TABLES)} b9 ${dword(CODE_PAGE - LOAD_CR3.length)} ffe1 ; eax, ecx; jmp rcx`),
    ),
  );
  boot.set(LOAD_CR3, boot.length - LOAD_CR3.length);
  const tables = Buffer.alloc(4 * PAGE_SIZE);
  for (let level = 0; level < 3; level++)
    tables.writeUInt32LE(TABLES + (level + 1) * PAGE_SIZE + PRESENT_AND_WRITABLE, level * PAGE_SIZE);
  for (const page of [CODE_PAGE, STACK_PAGE])
    tables.writeUInt32LE(page + PRESENT_AND_WRITABLE, 3 * PAGE_SIZE + 8 * (page / PAGE_SIZE));
  return Buffer.concat([boot, codePage(), Buffer.alloc(PAGE_SIZE), tables]);
}
