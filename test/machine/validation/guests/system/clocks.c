/* The PIT, the real-time clock, the HPET and ACPI's timer. Spans are rounded, since QEMU's firmware leaves each in
   another phase. */
#include "ports.h"

#define HPET(offset) (*(volatile u64 *)(0xfed00000ul + (offset)))
#define IO_APIC(offset) (*(volatile u32 *)(0xfec00000ul + (offset)))
#define END_APIC_INTERRUPT() (*(volatile u32 *)0xfee000b0ul = 0)

static u64 rounded(u64 value, u64 unit) { return (value + unit / 2) / unit; }

static void load_channel(int channel, int mode, u16 count) {
  out8(0x43, channel << 6 | 0x30 | mode << 1);
  out8(0x40 + channel, count);
  out8(0x40 + channel, count >> 8);
}

static u64 read_count(int channel) {
  u64 low = in8(0x40 + channel);
  return low | in8(0x40 + channel) << 8;
}

/* Between two interrupts, in units of 10 microseconds. */
static void show_period(const char *name, void (*acknowledge)(void)) {
  u64 vector = 0, times[3];
  for (int index = 0; index < 3; index++) {
    vector = vector_after(SNIPPET("sti; 1: jmp 1b"));
    times[index] = nanoseconds();
    acknowledge();
  }
  print("%s: vector %x every %d\n", name, vector, rounded(times[2] - times[1], 10000));
}

static void pit(void) {
  for (int mode = 0; mode < 6; mode++) {
    out8(0x61, 0);
    load_channel(2, mode, 1000);
    out8(0x61, 1);
    for (int look = 0; look < 3; look++) {
      wait_for(look == 0 ? 251500 : 335200);
      out8(0x43, 0xc8);
      u64 status = in8(0x42), count = read_count(2);
      print("mode %d: status %x output %x count %d\n", (u64)mode, status, in8(0x61) & 0x21, rounded(count, 20));
    }
  }
  load_channel(2, 2, 50000);
  out8(0x43, 0x80);
  wait_for(1000000);
  out8(0x43, 0x80);
  SHOW("a latch holds", rounded(read_count(2), 100));
  SHOW("and then the count shows", rounded(read_count(2), 100));
  out8(0x43, 0xa4), out8(0x42, 0x90), wait_for(100000);
  SHOW("the high byte alone", in8(0x42));

  set_up_pics(1, ~1);
  load_channel(0, 2, 1193);
  show_period("rate generator", end_pic_interrupt);
  load_channel(0, 3, 2386);
  show_period("square wave", end_pic_interrupt);
  load_channel(0, 0, 500);
  u64 start = nanoseconds();
  SHOW("one shot", AWAIT());
  SHOW("after", rounded(nanoseconds() - start, 10000));
  end_pic_interrupt();
  wait_for(1000000);
  SHOW("and no other", TAKE());
}

static u64 cmos(u8 index) { return out8(0x70, index), in8(0x71); }
static void set_cmos(u8 index, u8 value) { out8(0x70, index), out8(0x71, value); }
static void end_clock_interrupt(void) { cmos(0xc), end_pic_interrupt(); }

/* Sets the second, minute, hour, day, month and year, and shows them after the next update. */
static void roll_over(const char *name, u8 format, const u8 *fields) {
  static const u8 indexes[] = {0, 2, 4, 7, 8, 9};
  set_cmos(0xb, format), set_cmos(0xb, 0x80 | format);
  for (int index = 0; index < 6; index++) set_cmos(indexes[index], fields[index]);
  cmos(0xc);
  set_cmos(0xb, 0x10 | format);
  u64 vector = AWAIT();
  print("%s: vector %x flags %x,", name, vector, cmos(0xc) & 0x90);
  for (int index = 0; index < 6; index++) print(" %x", cmos(indexes[index]));
  print("\n");
  end_pic_interrupt();
}

static void real_time_clock(void) {
  print("date: %x%x-%x-%x, day %x\n", cmos(0x32), cmos(9), cmos(8), cmos(7), cmos(6));
  print("registers: %x %x %x\n", cmos(0xa) & 0x7f, cmos(0xb), cmos(0xd));
  print("memory: %x %x %x\n", cmos(0x15) | cmos(0x16) << 8, cmos(0x30) | cmos(0x31) << 8, cmos(0x34) | cmos(0x35) << 8);
  set_cmos(0x50, 0xa5);
  SHOW("CMOS memory", cmos(0x50));
  set_up_pics(1, ~0x104);
  set_cmos(0xa, 0x28), cmos(0xc), set_cmos(0xb, 0x42);
  show_period("periodic", end_clock_interrupt);
  set_cmos(0xa, 0x20);
  roll_over("a new year", 2, (u8[]){0x59, 0x59, 0x23, 0x31, 0x12, 0x21});
  roll_over("a leap day", 2, (u8[]){0x59, 0x59, 0x23, 0x28, 0x02, 0x24});
  roll_over("no leap day, in binary", 6, (u8[]){59, 59, 23, 28, 2, 23});
  roll_over("noon", 0, (u8[]){0x59, 0x59, 0x11, 0x30, 0x04, 0x22});
  roll_over("midnight", 0, (u8[]){0x59, 0x59, 0x91, 0x30, 0x04, 0x22});
  set_cmos(1, 0x05), set_cmos(3, 0xff), set_cmos(5, 0xff), set_cmos(0xb, 0x20);
  SHOW("alarm", AWAIT());
  print("at second %x, flags %x\n", cmos(0), cmos(0xc));
  set_cmos(0xb, 2), end_pic_interrupt();
}

static void end_level_interrupt(void) { HPET(0x20) = 4, END_APIC_INTERRUPT(); }

static void hpet(void) {
  print("HPET: %x %x\n", HPET(0), HPET(0x100) & 0xffff);
  wait_for(1000);
  SHOW("stopped counter", HPET(0xf0));
  HPET(0xf0) = 5000, HPET(0x10) = 1, wait_for(100000), HPET(0x10) = 0;
  SHOW("counted", rounded(HPET(0xf0), 100));

  set_up_pics(1, ~0x105);
  HPET(0xf0) = 0, HPET(0x100) = 0x14c, HPET(0x108) = 30000, HPET(0x10) = 3;
  show_period("in place of the PIT", end_pic_interrupt);
  SHOW("comparator", HPET(0x108) % 30000);
  set_up_pics(1, ~0x104);
  HPET(0x100) = 0, HPET(0x128) = HPET(0xf0) + 20000, HPET(0x120) = 4;
  u64 start = nanoseconds();
  SHOW("in place of the clock", AWAIT());
  SHOW("after", rounded(nanoseconds() - start, 10000));
  end_pic_interrupt();

  set_up_pics(1, 0xffff);
  HPET(0x10) = 0, HPET(0x120) = 0, HPET(0xf0) = 0;
  IO_APIC(0) = 0x14, IO_APIC(0x10) = 0x8050;
  HPET(0x140) = 2 << 9 | 0x4e, HPET(0x148) = 50000, HPET(0x10) = 1;
  show_period("level-triggered", end_level_interrupt);
  AWAIT();
  SHOW("status", HPET(0x20));
  end_level_interrupt();
  SHOW("cleared", HPET(0x20));
}

int main(void) {
  install_traps();
  map_board_devices();
  pit();
  real_time_clock();
  hpet();
  u64 before = in32(0x608);
  wait_for(1000000);
  SHOW("ACPI's timer in a millisecond", rounded((in32(0x608) - before) & 0xffffff, 100));
  return 0;
}
