/* What a kernel learns from the firmware's tables. It ends by powering off through them. */
#include "ports.h"

#define AT(type, address) (*(const type *)(u64)(address))

static u64 sum(u64 address, u64 length) {
  u8 total = 0;
  while (length-- > 0) total += AT(u8, address + length);
  return total;
}

static u64 search(const char *signature, u64 length, u64 from, u64 step) {
  while (memcmp((void *)from, signature, length) != 0) from += step;
  return from;
}

static u64 table(u64 rsdt, const char *signature) {
  for (u64 at = rsdt + 36; at < rsdt + AT(u32, rsdt + 4); at += 4) {
    u64 found = AT(u32, at);
    if (memcmp((void *)found, signature, 4) != 0) continue;
    print("%s: checksum %x\n", signature, sum(found, AT(u32, found + 4)));
    return found;
  }
  return 0;
}

static void madt(u64 start) {
  print("local APIC at %x, flags %x\n", (u64)AT(u32, start + 36), (u64)AT(u32, start + 40));
  for (u64 at = start + 44; at < start + AT(u32, start + 4); at += AT(u8, at + 1)) {
    u64 type = AT(u8, at), second = AT(u8, at + 3), word = AT(u32, at + 4);
    if (type == 0) print("processor %d, flags %x\n", second, word);
    if (type == 1) print("IO-APIC at %x, from %d\n", word, (u64)AT(u32, at + 8));
    if (type == 2 && (second == 0 || second == 9)) print("IRQ %d on pin %d, flags %x\n", second, word, (u64)AT(u16, at + 8));
    if (type == 4) print("NMI on pin %d\n", (u64)AT(u8, at + 5));
  }
}

static void multiprocessor_table(void) {
  u64 pointer = search("_MP_", 4, 0xf0000, 16), start = AT(u32, pointer + 4), at = start + 44;
  print("MP: checksums %x %x, revision %d\n", sum(pointer, 16), sum(start, AT(u16, start + 4)), (u64)AT(u8, start + 6));
  for (u64 left = AT(u16, start + 34); left > 0; left--, at += AT(u8, at) == 0 ? 20 : 8) {
    u64 type = AT(u8, at);
    if (type == 0) print("processor %d, flags %x\n", (u64)AT(u8, at + 1), (u64)AT(u8, at + 3));
    if (type == 2) print("IO-APIC at %x\n", (u64)AT(u32, at + 4));
    if (type == 3 && AT(u8, at + 4) == 1 && AT(u8, at + 5) < 5) print("IRQ %d on pin %d\n", (u64)AT(u8, at + 5), (u64)AT(u8, at + 7));
  }
  SHOW("bytes left", start + AT(u16, start + 4) - at);
}

int main(void) {
  print("serial port %x, extended area %x, %d KiB\n", (u64)AT(u16, 0x400), (u64)AT(u16, 0x40e), (u64)AT(u16, 0x413));
  print("mode %d, %d columns, last row %d, port %x\n", (u64)AT(u8, 0x449), (u64)AT(u16, 0x44a), (u64)AT(u8, 0x484), (u64)AT(u16, 0x463));
  multiprocessor_table();
  u64 rsdp = search("RSD PTR ", 8, 0xe0000, 16), rsdt = AT(u32, rsdp + 16);
  print("checksums %x %x\n", sum(rsdp, 20), sum(rsdt, AT(u32, rsdt + 4)));
  madt(table(rsdt, "APIC"));
  u64 hpet = table(rsdt, "HPET"), fadt = table(rsdt, "FACP"), dsdt = AT(u32, fadt + 40);
  print("HPET %x at %x\n", (u64)AT(u32, hpet + 36), AT(u64, hpet + 44));
  print("SCI %d, timer %x, century %x\n", (u64)AT(u16, fadt + 46), (u64)AT(u32, fadt + 76), (u64)AT(u8, fadt + 108));
  SHOW("DSDT's checksum", sum(dsdt, AT(u32, dsdt + 4)));
  u64 package = search("_S5_", 4, dsdt, 1) + 5, sleep_type = AT(u8, package + (AT(u8, package) >> 6) + 2);
  out16(AT(u32, fadt + 64), sleep_type << 10 | 1 << 13);
  for (;;) asm("hlt");
}
