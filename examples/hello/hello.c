// A 32-bit Multiboot kernel that adds up a table, checks its sum, prints it and halts.
__asm__(".pushsection .text\n.align 4\n.long 0x1badb002, 0, -0x1badb002\n"
        ".globl _start\n_start: mov $stack + 1024, %esp\ncall main\n0: hlt\njmp 0b\n.popsection");

char stack[1024];
volatile unsigned table[256];

static void print(const char *text) {
  while (*text) __asm__ volatile("outb %0, %1" ::"a"(*text++), "Nd"((unsigned short)0x3f8));
}

__attribute__((noipa)) void panic(void) {
  print("PANIC\n");
  for (;;) __asm__ volatile("hlt");
}

__attribute__((noipa)) unsigned sum(void) {
  unsigned total = 0;
  for (int i = 0; i < 256; i++) total += table[i];
  return total;
}

int main(void) {
  print("hello\n");
  for (int i = 0; i < 256; i++) table[i] = i * i;
  unsigned total = sum();
  for (int tries = 0; total != sum(); total = sum()) {
    print("[retry]\n");
    if (++tries == 3) panic();
  }
  char digits[] = "00000000\n";
  for (int i = 7; i >= 0; i--, total >>= 4) digits[i] = "0123456789abcdef"[total & 15];
  print(digits);
  return 0;
}
