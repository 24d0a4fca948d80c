/* A 32-bit kernel that prints what its loader has told it. One of MULTIBOOT, MULTIBOOT2, PVH and BZIMAGE is defined,
   and WITH_VIDEO makes a Multiboot header ask for 800 by 600 pixels. Addresses differ between loaders, so it prints
   what lies at them. */
typedef unsigned char u8;
typedef unsigned u32;

#ifdef WITH_VIDEO
#define VIDEO(lines) lines
#else
#define VIDEO(lines)
#endif

asm(".section .header, \"ax\"\n"
#if defined MULTIBOOT
    ".set flags, 3" VIDEO("+ 4") "\n .long 0x1badb002, flags, -(0x1badb002 + flags), 0, 0, 0, 0, 0, 0, 800, 600, 32\n"
#elif defined MULTIBOOT2
    "1: .long 0xe85250d6, 0, 2f - 1b, -(0xe85250d6 + 2f - 1b)\n"
    ".long 1, 16, 6, 9\n" VIDEO(".long 5, 20, 800, 600, 32, 0\n") ".long 0x10063, 8, 0, 8\n 2:\n"
#elif defined PVH
    ".section .note.entry, \"a\", @note\n .balign 4\n .long 4, 4, 18\n .asciz \"Xen\"\n .long start\n"
#else
    /* Only QEMU runs the setup code, which does no more than enter the kernel. */
    "setup: .org 0x1f1\n .byte 1\n .word 0\n .long paragraphs\n .org 0x1fe\n .word 0xaa55\n"
    ".code16\n jmp 1f\n .ascii \"HdrS\"\n .word 0x206\n .org 0x211\n .byte 1\n .word 0\n .long start\n"
    ".org 0x22c\n .long 0x37ffffff\n .org 0x238\n .long 255\n"
    "1: cli\n xor %esi, %esi\n mov %ds, %si\n shl $4, %esi\n add %esi, 3f - setup + 2\n lgdtl 3f - setup\n"
    "mov %cr0, %eax\n inc %ax\n mov %eax, %cr0\n mov $0x18, %ax\n mov %ax, %ds\n mov %ax, %ss\n ljmpl $0x10, $start\n"
    "2: .quad 0, 0, 0x00cf9b000000ffff, 0x00cf93000000ffff\n 3: .word 31\n .long 2b - setup\n .org 0x400\n .code32\n"
#endif
    ".text\n .globl start\n start: mov $stack + 4096, %esp\n push %esi\n push %ebx\n push %eax\n call report\n"
    "xor %eax, %eax\n out %al, $0xf4\n");

u8 stack[4096];

#define WORD(address) (*(u32 *)(address))
#define BYTE(address) (*(u8 *)(address))

static void say(const char *text) {
  for (; *text; text++) {
    for (u8 status = 0; !(status & 0x20);) asm volatile("in %1, %0" : "=a"(status) : "d"((short)0x3fd));
    asm volatile("out %0, %1" : : "a"(*text), "d"((short)0x3f8));
  }
}

static void number(u32 value) {
  char text[10] = " ";
  for (int digit = 0; digit < 8; digit++) text[digit + 1] = "0123456789abcdef"[value >> (28 - 4 * digit) & 15];
  say(text);
}

static void line(const char *name, u32 text) { say("\n"), say(name), say(" ["), say((char *)text), say("]"); }
static void field(const char *name, u32 value) { say("\n"), say(name), number(value); }

static void contents(u32 start, u32 size) {
  u32 digest = 0;
  for (u32 at = 0; at < size; at++) digest = digest * 31 + BYTE(start + at);
  number(size), number(digest);
}

static void module(u32 start, u32 size, u32 name) { line("module", name), number(start & 0xfff), contents(start, size); }

static void area(u32 entry) {
  if (WORD(entry + 16) == 1) field("available", WORD(entry)), number(WORD(entry + 8));
}

static void screen(u32 at) {
  field("screen", WORD(at));
  for (int offset = 8; offset < 20; offset += 4) number(WORD(at + offset));
  number(WORD(at + 20) & 0xffff);
  if (BYTE(at + 21) == 1) contents(at + 24, 6);
}

static void sections(u32 table, u32 count, u32 size, u32 names) {
  for (u32 at = table + size; at < table + count * size; at += size) {
    line("section", WORD(table + names * size + 12) + WORD(at));
    if (WORD(at + 4) == 2) contents(WORD(at + 12), WORD(at + 20));
  }
}

static void multiboot(u32 info) {
  field("memory", WORD(info + 4)), number(WORD(info + 8));
  line("command line", WORD(info + 16));
  for (u32 at = WORD(info + 24); at < WORD(info + 24) + 16 * WORD(info + 20); at += 16)
    module(WORD(at), WORD(at + 4) - WORD(at), WORD(at + 8));
  for (u32 at = WORD(info + 48); at < WORD(info + 48) + WORD(info + 44); at += WORD(at) + 4) area(at + 4);
  if (WORD(info) & 0x20) sections(WORD(info + 36), WORD(info + 28), WORD(info + 32), WORD(info + 40));
  VIDEO(if (WORD(info) & 0x1000) screen(info + 88));
}

static void multiboot2(u32 info) {
  for (u32 type = 1; type < 15; type++)
    for (u32 tag = info + 8; WORD(tag) != 0; tag += (WORD(tag + 4) + 7) & ~7) {
      if (WORD(tag) != type) continue;
      if (type == 1) line("command line", tag + 8);
      if (type == 3) module(WORD(tag + 8), WORD(tag + 12) - WORD(tag + 8), tag + 16);
      if (type == 4) field("memory", WORD(tag + 8)), number(WORD(tag + 12));
      if (type == 6) for (u32 at = tag + 16; at < tag + WORD(tag + 4); at += WORD(tag + 8)) area(at);
      if (type == 8) screen(tag + 8);
      if (type == 9) sections(tag + 20, WORD(tag + 8), WORD(tag + 12), WORD(tag + 16));
      if (type == 14) field("ACPI", WORD(WORD(tag + 24)));
    }
}

static void pvh(u32 info) {
  field("magic", WORD(info)), number(WORD(info + 4));
  line("command line", WORD(info + 24));
  if (WORD(info + 12) > 0) field("initrd", WORD(info + 12)), contents(WORD(WORD(info + 16)), WORD(WORD(info + 16) + 8));
  field("ACPI", WORD(WORD(info + 32)));
  for (u32 index = 0; index < WORD(info + 48); index++) area(WORD(info + 40) + 24 * index);
}

static void bzimage(u32 parameters) {
  line("command line", WORD(parameters + 0x228));
  field("initrd", WORD(parameters + 0x218) & 0xfff), contents(WORD(parameters + 0x218), WORD(parameters + 0x21c));
}

void report(u32 eax, u32 ebx, u32 esi) {
#if defined MULTIBOOT
  field("magic", eax), multiboot(ebx);
#elif defined MULTIBOOT2
  field("magic", eax), multiboot2(ebx);
#elif defined PVH
  pvh(ebx);
#else
  bzimage(esi);
#endif
}
