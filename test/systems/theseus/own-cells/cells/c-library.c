/* Prints what the library's routines and the compiler's helpers give for seeded inputs. */
#include <assert.h>
#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef unsigned __int128 u128;
typedef __int128 i128;

static uint64_t state = 1, sum;
static uint64_t next(void) {
  state ^= state << 13, state ^= state >> 7, state ^= state << 17;
  return state;
}
static void add(u128 value) { sum = (sum * 31 + (uint64_t)value) * 31 + (uint64_t)(value >> 64); }
static void show(const char *name) { printf("%s %016" PRIx64 "\n", name, sum); }
static int sign(int value) { return (value > 0) - (value < 0); }

/* Often near a power of two, where long division has to correct its guesses. */
static u128 wide(void) {
  u128 value = (u128)next() << 64 | next();
  if (next() % 2) value = ((u128)1 << next() % 128) - ((u128)(next() % 2) << next() % 128) + next() % 3 - 1;
  return next() % 2 ? value : value >> next() % 128;
}

static void integers(void) {
  for (int round = 0; round < 1500; round++) {
    volatile u128 a = wide(), b = wide();
    volatile int bits = next() % 128;
    i128 product;
    add(a << bits), add(a >> bits), add((i128)a >> bits), add(a * b);
    add(__builtin_mul_overflow((i128)a, (i128)b, &product)), add(product);
    add(__builtin_popcountll(a)), add(__builtin_parityll(a)), add(__builtin_clrsbll(a));
    if (b == 0 || b + 1 == 0) continue;
    add(a / b), add(a % b), add((i128)a / (i128)b), add((i128)a % (i128)b);
    u128 c = a, d = b;
    add(c / d + c % d), add((i128)c / (i128)d ^ (i128)c % (i128)d);
  }
  show("integers");
}

static char *word(char *buffer) {
  int length = next() % 9;
  for (int index = 0; index < length; index++) buffer[index] = "aab\xe9"[next() % 4];
  buffer[length] = 0;
  return buffer;
}

static void offset(const char *found, const char *start) { add(found ? found - start : -1); }

static void strings(void) {
  for (int round = 0; round < 300; round++) {
    char left[32], right[32], copy[32] = "zzzzzzzzzzzzzzzzzzzz";
    size_t limit = next() % 10;
    int byte = "ab\xe9q"[next() % 5];
    word(left), word(right);
    add(strlen(left)), add(strnlen(left, limit));
    add(sign(strcmp(left, right))), add(sign(strncmp(left, right, limit)));
    offset(strchr(left, byte), left), offset(strrchr(left, byte), left), offset(strstr(left, right), left);
    offset(memchr(left, byte, strlen(left)), left);
    strncpy(copy, left, limit);
    for (int index = 0; index < 12; index++) add(copy[index]);
    offset(stpcpy(copy, right), copy);
    char *joined = strdup(strncat(strcat(strcpy(copy, left), right), left, limit));
    for (char *place = joined; *place; place++) add(*place);
    free(joined);
  }
  show("strings");
  for (volatile int code = -1; code < 256; code++) {
    int c = code;
    add(!isalpha(c) + 2 * !isdigit(c) + 4 * !isalnum(c) + 8 * !isspace(c) + 16 * !isupper(c) + 32 * !islower(c));
    add(!ispunct(c) + 2 * !isxdigit(c) + 4 * !isprint(c) + 8 * !isgraph(c) + 16 * !iscntrl(c) + 32 * !isblank(c));
    add(toupper(c)), add(tolower(c)), add(!(isalpha)(c) + 2 * !(isspace)(c) + 4 * !(ispunct)(c));
  }
  show("characters");
}

static int order(const void *left, const void *right) { return *(const short *)left - *(const short *)right; }

static void utilities(void) {
  static const char *const numbers[] = {"", " -12x", "+7", "0x1F", "0x", "017", "zz", "-9223372036854775808",
                                        "9223372036854775808", "18446744073709551616", "-1"};
  static const int bases[] = {0, 8, 10, 16, 36};
  for (size_t index = 0; index < sizeof numbers / sizeof *numbers; index++)
    for (int base = 0; base < 5; base++) {
      char *end;
      add(strtol(numbers[index], &end, bases[base])), offset(end, numbers[index]);
      add(strtoull(numbers[index], NULL, bases[base])), add(index < 7 ? abs(atoi(numbers[index])) : 0);
    }
  short *list = NULL;
  for (size_t count = 1; count < 700; count += 1 + count / 2) {
    list = realloc(list, count * sizeof *list);
    if (count > 1) add(list[0]);
    for (size_t index = 0; index < count; index++) list[index] = next() % 300;
    qsort(list, count, sizeof *list, order);
    for (size_t index = 0; index < count; index++) add(list[index]);
    short key = next() % 300;
    add(bsearch(&key, list, count, sizeof *list, order) != NULL);
  }
  free(list);
  volatile char *zeros = calloc(300, 7), *aligned = aligned_alloc(256, 512);
  for (int index = 0; index < 2100; index++) add(zeros[index]);
  add((uintptr_t)aligned % 256), add((uintptr_t)zeros % 16);
  free((void *)zeros), free((void *)aligned);
  void *block;
  add(posix_memalign(&block, 64, 100)), add((uintptr_t)block % 64), free(block);
  assert(rand() >= 0);
  show("utilities");
}

static void say(const char *format, ...) {
  va_list list;
  va_start(list, format);
  vprintf(format, list);
  va_end(list);
}

static void formats(void) {
  static const char *const flags[] = {"", "-", "+", " ", "#", "0", "-0", "+0", "#0"};
  static const char *const sizes[] = {"", "1", "7", "24", ".", ".3", "9.5"};
  static const char *const lengths[] = {"", "h", "hh", "l", "ll", "z", "j"};
  for (int round = 0; round < 300; round++) {
    char format[32], text[16];
    const char *flag = flags[next() % 9], *size = sizes[next() % 7], *length = lengths[next() % 7];
    sprintf(format, "[%%%s%s%s%c]", flag, size, length, "diuoxX"[next() % 6]);
    uint64_t value = round % 9 ? wide() : 0;
    size_t room = 1 + next() % sizeof text;
    int needed = snprintf(text, room, format, value);
    int printed = printf(format, value);
    printf(" %s %d %d %s\n", format, printed, needed, text);
  }
  printf("%5s|%-5s|%.2s|%*d|%*d|%.*d|%c|%3c|%%|%p|%ld\n", "ab", "ab", "abc", 4, 1, -4, 2, 3, 3, 'x', 'y', (void *)0x1f, LONG_MIN);
  say("%d %d %d %d %d %d %d %s\n", 1, 2, 3, 4, 5, 6, 7, "on the stack");
  fprintf(stdout, "%d\n", 8), puts("a line"), putchar('c'), fputs("text", stdout), fputc('\n', stdout);
  fwrite("bytes\n", 2, 3, stdout), fflush(stdout);
}

static void first(void) { puts("registered first"); }
static void second(void) { puts("registered second"); }
__attribute__((constructor)) static void late(void) { puts("late"); }
__attribute__((constructor(200))) static void early(void) { puts("early"); }
__attribute__((destructor(200))) static void very_last(void) { puts("very last"); }
__attribute__((destructor)) static void last(void) { puts("last"); }

int main(int count, char **words) {
  printf("%d %d\n", count, words[1] == NULL);
  atexit(first), atexit(second);
  integers(), strings(), utilities(), formats();
  exit(0);
}
