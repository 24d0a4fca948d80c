/* Page faults and their error codes, protection, accessed and dirty bits, large pages and canonical addresses. */
#include "system.h"

/* The window's first two pages are mapped through `table`. */
#define WINDOW 0x40000000ul
#define LARGE_WINDOW (WINDOW + 0x200000)
#define ALL (PRESENT | WRITABLE | USER)
#define RESERVED_BIT (1ul << 51)
#define WRITE_PROTECT (1ul << 16)
#define READ "mov rax, [rdi]"
#define WRITE "mov [rdi], rsi"
#define CALL "call rdi"

static u64 directory[512] PAGE_ALIGNED, table[512] PAGE_ALIGNED;
static u8 frames[2][PAGE] PAGE_ALIGNED;

static void map(u64 directory_bits, u64 first_bits, u64 second_bits) {
  memset(frames, 0xc3, sizeof frames); /* ret */
  pdpt[1] = (u64)directory | ALL;
  directory[0] = (u64)table | directory_bits;
  table[0] = (u64)frames[0] | first_bits;
  table[1] = (u64)frames[1] | second_bits;
  flush_tlb();
}

static void print_bits(const char *name) {
  const u64 bits = ACCESSED | DIRTY;
  print("%s, bits: %x %x %x %x\n", name, pdpt[1] & bits, directory[0] & bits, table[0] & bits, table[1] & bits);
}

/* Each access from each ring, under every mix of rights in a directory entry and a table entry. */
static void rights(void) {
  const void *accesses[] = {SNIPPET(READ), SNIPPET(WRITE), SNIPPET(CALL), SNIPPET("add [rdi], rsi")};
  const char *names[] = {"read", "write", "fetch", "modify"};
  for (u64 mix = 0; mix < 256; mix++) {
    u64 upper = (mix >> 4 & ALL) | (mix & 0x80 ? NO_EXECUTE : 0), lower = (mix & ALL) | (mix & 8 ? NO_EXECUTE : 0);
    if (!(upper & PRESENT) && mix >> 4 != 6) continue;
    for (u64 access = 0; access < COUNT(accesses); access++) {
      for (int user = 0; user < 2; user++) {
        map(upper, lower, 0);
        print("rights %x %s ", mix, user ? "user" : "kernel");
        probe(names[access], user ? USER_CODE : KERNEL_CODE, accesses[access], WINDOW + 8, 1);
      }
    }
  }
}

static void control_bits(void) {
  map(ALL, PRESENT | USER, 0);
  WRITE_CR(0, READ_CR(0) & ~WRITE_PROTECT);
  IN_KERNEL("kernel ignores read-only without WP", WRITE ";" READ, WINDOW, 7);
  IN_USER("user obeys read-only without WP", WRITE, WINDOW, 7);
  WRITE_CR(0, READ_CR(0) | WRITE_PROTECT);
  IN_KERNEL("WP takes effect at once", WRITE, WINDOW, 7);

  map(ALL, ALL | RESERVED_BIT, 0);
  IN_KERNEL("reserved bit in a table entry", READ, WINDOW, 0);
  map(ALL | RESERVED_BIT, ALL, 0);
  IN_USER("reserved bit in a directory entry", WRITE, WINDOW, 0);
  map(ALL, RESERVED_BIT, 0);
  IN_KERNEL("reserved bit in an absent entry", READ, WINDOW, 0);
  map(ALL, ALL | 0x7ff0000000000e00, 0);
  IN_KERNEL("ignored bits", READ, WINDOW, 0);

  write_msr(EFER, 0x500);
  map(ALL, ALL | NO_EXECUTE, 0);
  IN_KERNEL("NX is reserved without NXE", READ, WINDOW, 0);
  IN_KERNEL("no fetch bit without NXE", CALL, WINDOW + PAGE, 0);
  write_msr(EFER, 0xd00);
}

static void accessed_and_dirty(void) {
#define THEN_BITS(name, first_bits, code, address)                                                             \
  map(ALL, first_bits, ALL);                                                                                   \
  IN_KERNEL(name, code, address, 1);                                                                           \
  print_bits(name)
  THEN_BITS("no access", ALL, "nop", WINDOW);
  THEN_BITS("a read", ALL, READ, WINDOW);
  THEN_BITS("a write", ALL, WRITE, WINDOW);
  THEN_BITS("a write after a read", ALL, READ ";" WRITE, WINDOW);
  THEN_BITS("a fetch", ALL, CALL, WINDOW);
  THEN_BITS("a write over two pages", ALL, WRITE, WINDOW + PAGE - 4);
  THEN_BITS("a refused write after a read", PRESENT, READ ";" WRITE, WINDOW);
  THEN_BITS("a prefetch", ALL, "prefetcht0 [rdi + 0x100000]; nop dword ptr [rdi]", WINDOW);
}

static void page_boundaries(void) {
  map(ALL, ALL, 0);
  IN_KERNEL("read into an absent page", READ, WINDOW + PAGE - 3, 0);
  IN_KERNEL("write into an absent page", WRITE, WINDOW + PAGE - 3, 0);
  print("a refused write changes nothing: %x\n", (u64)frames[0][PAGE - 1]);
  IN_KERNEL("rep stops at the absent page", "mov ecx, 100; rep stosb", WINDOW + PAGE - 30, 0);
  map(ALL, ALL, 0);
  IN_KERNEL("last byte of a page runs", CALL, WINDOW + PAGE - 1, 0);
  frames[0][PAGE - 2] = 0xb8; /* mov eax, imm32 */
  IN_KERNEL("instruction into an absent page", CALL, WINDOW + PAGE - 2, 0);
  frames[0][PAGE - 1] = 0x90; /* nop */
  IN_KERNEL("running off the page", CALL, WINDOW + PAGE - 1, 0);
  map(ALL, ALL, ALL | NO_EXECUTE);
  frames[0][PAGE - 2] = 0xb8;
  IN_KERNEL("instruction into an NX page", CALL, WINDOW + PAGE - 2, 0);
}

static void large_pages(void) {
  const u64 frame = 0x600000;
  *(volatile u64 *)(frame + 0x12340) = 0xfeed;
  directory[1] = frame | LARGE | PRESENT;
  IN_KERNEL("read from a large page", READ, LARGE_WINDOW + 0x12340, 0);
  IN_KERNEL("write to a read-only large page", WRITE, LARGE_WINDOW, 0);
  directory[1] |= WRITABLE;
  flush_tlb();
  IN_KERNEL("write to a large page", WRITE, LARGE_WINDOW + 0x1ffff8, 5);
  print("large page's entry: %x %x\n", directory[1], *(volatile u64 *)(frame + 0x1ffff8));
  directory[1] = frame | 0x2000 | LARGE | PRESENT;
  flush_tlb();
  IN_KERNEL("misaligned large page", READ, LARGE_WINDOW, 0);
  pml4[1] = (u64)pdpt | LARGE | PRESENT;
  IN_KERNEL("large bit at the top level", READ, 1ul << 39, 0);
}

static void remapping(void) {
  map(ALL, ALL, 0);
  frames[1][0] = 0x11;
  IN_KERNEL("invlpg shows a new frame", READ "; add qword ptr [rsi], 0x1000; invlpg [rdi]; " READ, WINDOW, table);
  map(ALL, ALL, 0);
  IN_KERNEL("a new mapping needs no flush", "or byte ptr [rsi + 8], 1; " READ, WINDOW + PAGE, table);
  map(ALL, ALL, 0);
  IN_KERNEL("code changes through an alias", CALL "; mov dword ptr [rsi], 0xc3c0ff; " CALL, WINDOW, frames[0]);
  IN_KERNEL("code changes the next instruction", "mov byte ptr [rip + 1f + 1], 9; 1: mov al, 1", 0, 0);

  pml4[511] = pml4[0];
  IN_KERNEL("the upper half", READ, 0xffffff8000000000 + (u64)frames[1], 0);
}

static void canonical_addresses(void) {
  IN_KERNEL("non-canonical read", READ, NON_CANONICAL, 0);
  IN_KERNEL("non-canonical write", WRITE, 0xffff7fffffffff00, 0);
  IN_KERNEL("highest canonical byte", "mov al, [rdi]", NON_CANONICAL - 1, 0);
  IN_KERNEL("non-canonical lea", "lea rax, [rdi + 1]", NON_CANONICAL, 0);
  IN_KERNEL("non-canonical frame pointer", "mov rbp, rdi; mov rax, [rbp]", NON_CANONICAL, 0);
  IN_KERNEL("non-canonical jump", "jmp rdi", NON_CANONICAL, 0);
  IN_KERNEL("non-canonical return", "push rdi; ret", NON_CANONICAL, 0);
  IN_USER("non-canonical push", "mov rsp, rdi; push rax", NON_CANONICAL + 64, 0);
}

int main(void) {
  install_traps();
  share_image_with_user();
  rights();
  control_bits();
  accessed_and_dirty();
  page_boundaries();
  large_pages();
  remapping();
  canonical_addresses();
  return 0;
}
