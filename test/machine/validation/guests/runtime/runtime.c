#include "runtime.h"

enum { SERIAL_DATA = 0x3f8, SERIAL_STATUS = 0x3fd, TRANSMITTER_EMPTY = 0x20 };

static void put(char character) {
  u8 status;
  do asm volatile("in %0, %1" : "=a"(status) : "d"((u16)SERIAL_STATUS));
  while (!(status & TRANSMITTER_EMPTY));
  asm volatile("out %1, %0" : : "a"(character), "d"((u16)SERIAL_DATA));
}

static void put_number(u64 value, u64 base) {
  if (value >= base) put_number(value / base, base);
  put("0123456789abcdef"[value % base]);
}

void print(const char *format, ...) {
  va_list values;
  va_start(values, format);
  for (; *format; format++) {
    if (*format != '%') {
      put(*format);
    } else if (*++format == 's') {
      for (const char *text = va_arg(values, const char *); *text; text++) put(*text);
    } else {
      i64 value = va_arg(values, i64);
      bool negative = *format == 'd' && value < 0;
      if (negative) put('-');
      put_number(negative ? -(u64)value : (u64)value, *format == 'd' ? 10 : 16);
    }
  }
  va_end(values);
}

void *memcpy(void *to, const void *from, size_t size) {
  void *cursor = to;
  asm volatile("rep movsb" : "+D"(cursor), "+S"(from), "+c"(size) : : "memory");
  return to;
}

void *memmove(void *to, const void *from, size_t size) {
  if (to <= from) return memcpy(to, from, size);
  char *last_to = (char *)to + size - 1;
  const char *last_from = (const char *)from + size - 1;
  asm volatile("std; rep movsb; cld" : "+D"(last_to), "+S"(last_from), "+c"(size) : : "memory");
  return to;
}

void *memset(void *to, int byte, size_t size) {
  void *cursor = to;
  asm volatile("rep stosb" : "+D"(cursor), "+c"(size) : "a"(byte) : "memory");
  return to;
}

int memcmp(const void *left, const void *right, size_t size) {
  const u8 *a = left, *b = right;
  for (; size > 0; size--, a++, b++)
    if (*a != *b) return *a - *b;
  return 0;
}
