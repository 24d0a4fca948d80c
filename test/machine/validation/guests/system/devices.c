/* The 8259s, the serial port, the PS/2 controller, PCI, fw_cfg and the display's registers. */
#include "ports.h"

enum { UART = 0x3f8, KEYBOARD = 0x21, SERIAL = 0x24, MOUSE = 0x2c };

static void command(u8 byte) { out8(0x64, byte); }
static void command_with(u8 byte, u8 argument) { command(byte), out8(0x60, argument); }
static u64 in_service(void) { return out8(0x20, 0x0b), out8(0xa0, 0x0b), in8(0x20) | in8(0xa0) << 8; }
static u64 requested(void) { return out8(0x20, 0x0a), out8(0xa0, 0x0a), (in8(0x20) & ~1) | in8(0xa0) << 8; }

/* The controller's echo makes one edge of IRQ 1 or 12, and the serial port's empty transmitter one of IRQ 4. */
static void pulse(u64 vector) {
  if (vector == SERIAL) out8(UART + 1, 2), out8(UART + 1, 0);
  else command_with(vector == KEYBOARD ? 0xd2 : 0xd3, 0), in8(0x60);
}

static void pulse_all(void) { pulse(SERIAL), pulse(MOUSE), pulse(KEYBOARD); }

static void take_all(const char *name) {
  print("%s:", name);
  for (u64 vector; (vector = TAKE()) != PROBE_END; end_pic_interrupt()) print(" %x in %x", vector, in_service());
  print("\n");
}

static void pics(void) {
  command_with(0x60, 0x43);
  set_up_pics(1, 1);
  pulse_all();
  SHOW("requested", requested());
  take_all("by priority");
  out8(0x20, 0xc3), pulse_all();
  take_all("with IRQ 4 first");
  out8(0x20, 0xc7), out8(0x21, 3), pulse_all();
  take_all("with IRQ 1 masked");
  out8(0x21, 1);
  take_all("unmasked");

  pulse(KEYBOARD), TAKE(), pulse(SERIAL);
  SHOW("a lower one waits", TAKE());
  out8(0x20, 0x68), out8(0x21, 3);
  SHOW("but not in special mask mode", TAKE());
  out8(0x20, 0x48), out8(0x21, 1), out8(0x20, 0x64);
  SHOW("a specific end", in_service());
  out8(0x20, 0xa0), pulse_all();
  take_all("after a rotating end");

  set_up_pics(3, 1), pulse_all();
  take_all("ending by themselves");
  set_up_pics(1, 1), pulse(SERIAL), out8(0x20, 0x0c);
  SHOW("polled", in8(0x20));
  SHOW("which puts it in service", in_service());
  end_pic_interrupt();

  out8(0x4d0, 0xff);
  SHOW("trigger modes", in8(0x4d0));
  out8(0x4d0, 0x10), pulse(SERIAL);
  SHOW("a level that has fallen", TAKE());
  out8(UART + 1, 2), TAKE(), end_pic_interrupt();
  u64 again = TAKE();
  out8(UART + 1, 0), end_pic_interrupt(), out8(0x4d0, 0);
  SHOW("a level that stays", again);
}

/* Nothing can be printed in loopback. */
static void serial(void) {
  u64 seen[48], count = 0;
#define NOTE(value) (seen[count++] = (value))
  wait_for(200000);
  out8(UART + 3, 0x83), out16(UART, 0x0201), NOTE(in8(UART)), NOTE(in8(UART + 1)), out16(UART, 1), out8(UART + 3, 3);
  out8(UART + 7, 0x5a), NOTE(in8(UART + 7));
  for (int bit = 0; bit < 4; bit++) out8(UART + 4, 0x10 | 1 << bit), NOTE(in8(UART + 6) & 0xf0);
  out8(UART + 1, 5), out8(UART, 'a'), NOTE(in8(UART + 2)), NOTE(TAKE()), end_pic_interrupt();
  out8(UART, 'b'), NOTE(in8(UART + 2)), NOTE(in8(UART + 5)), NOTE(in8(UART + 5)), NOTE(in8(UART)), NOTE(in8(UART + 2));
  out8(UART + 2, 0x47), NOTE(in8(UART + 2));
  for (int index = 0; index < 4; index++) out8(UART, 'c' + index);
  NOTE(in8(UART + 2)), NOTE(in8(UART)), wait_for(2000000), NOTE(in8(UART + 2));
  out8(UART + 2, 0x43), NOTE(in8(UART + 5));
  for (int index = 0; index < 17; index++) out8(UART, index);
  NOTE(in8(UART + 5));
  for (int index = 0; index < 15; index++) in8(UART);
  NOTE(in8(UART)), NOTE(in8(UART + 5));
  out8(UART + 1, 2), NOTE(in8(UART + 2)), NOTE(in8(UART + 2)), out8(UART, 0), NOTE(in8(UART + 2)), in8(UART);
  out8(UART + 1, 0), out8(UART + 2, 0), out8(UART + 4, 3), NOTE(in8(UART + 6) & 0xf0);
  for (u64 index = 0; index < count; index++) print("serial %d: %x\n", index, seen[index]);
}

static void answers(const char *name) {
  print("%s:", name);
  for (u64 status; (status = in8(0x64)) & 1;) print(" %s%x", status & 0x20 ? "mouse " : "", in8(0x60));
  print("\n");
}

#define TO_CONTROLLER(name, byte) command(byte), answers(name)
#define TO_KEYBOARD(name, byte) out8(0x60, byte), answers("keyboard " name)
#define TO_MOUSE(name, byte) command_with(0xd4, byte), answers("mouse " name)

static void ps2(void) {
  TO_CONTROLLER("self test", 0xaa), TO_CONTROLLER("first port", 0xab), TO_CONTROLLER("second port", 0xa9);
  command(0xad), command(0xa7), TO_CONTROLLER("both off", 0x20);
  command(0xae), command(0xa8), TO_CONTROLLER("both on", 0x20);
  TO_KEYBOARD("reset", 0xff), TO_KEYBOARD("echo", 0xee), TO_KEYBOARD("identity", 0xf2), TO_KEYBOARD("nonsense", 0x05);
  TO_KEYBOARD("lights", 0xed), TO_KEYBOARD("which", 7), TO_KEYBOARD("set", 0xf0), TO_KEYBOARD("which", 0);
  command_with(0x60, 0x03);
  TO_KEYBOARD("untranslated identity", 0xf2), TO_KEYBOARD("set", 0xf0), TO_KEYBOARD("which", 0);
  TO_MOUSE("reset", 0xff), TO_MOUSE("identity", 0xf2), TO_MOUSE("rate", 0xf3), TO_MOUSE("of", 40);
  TO_MOUSE("scale", 0xe7), TO_MOUSE("on", 0xf4), TO_MOUSE("status", 0xe9), TO_MOUSE("movement", 0xeb);
}

static u64 pci(u32 slot, u32 offset) { return out32(0xcf8, 1u << 31 | slot << 11 | offset), in32(0xcfc); }

static void pci_and_framebuffer(void) {
  for (u64 slot = 0; slot < 4; slot++) print("slot %d: %x class %x\n", slot, pci(slot, 0), pci(slot, 8) >> 8);
  pci(2, 0);
  print("in parts: %x %x, at %x\n", in16(0xcfe), in8(0xcfd), in32(0xcf8));
  u64 base = pci(2, 0x10), *directory = (u64 *)(pdpt[3] & -PAGE);
  out32(0xcfc, -1);
  print("framebuffer: %x, sized %x\n", base, in32(0xcfc));
  out32(0xcfc, base);
  directory[488] = 0xfd000000 | LARGE | WRITABLE | PRESENT, directory[256] = 0xe0000000 | LARGE | WRITABLE | PRESENT;
  flush_tlb();
  volatile u32 *first = (u32 *)0xfd100000ul, *second = (u32 *)0xe0100000ul;
  *first = 0x1234;
  out32(0xcfc, 0xe0000000);
  print("moved: %x %x\n", (u64)*first, (u64)*second);
  static const u16 settings[][2] = {{1, 1024}, {2, 768}, {3, 32}, {4, 0x41}};
  for (u64 index = 0; index < COUNT(settings); index++) out16(0x1ce, settings[index][0]), out16(0x1cf, settings[index][1]);
  SHOW("cleared by a mode", *second);
  for (u64 index = 0; index < 11; index++) out16(0x1ce, index), print("linear %d: %x\n", index, in16(0x1cf));
}

static void fw_cfg(void) {
  static const u64 items[] = {0, 3, 5, 0xf, 0x8002};
  for (u64 index = 0; index < COUNT(items); index++) {
    u64 value = 0;
    out16(0x510, items[index]);
    for (int byte = 0; byte < 8; byte++) value |= in8(0x511) << 8 * byte;
    print("fw_cfg %x: %x\n", items[index], value);
  }
}

int main(void) {
  install_traps();
  pics();
  serial();
  ps2();
  pci_and_framebuffer();
  fw_cfg();
  return 0;
}
