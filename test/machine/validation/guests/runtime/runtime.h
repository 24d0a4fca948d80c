/* What every test guest may use: fixed-width integers, the serial port and the C library's memory routines. */
#pragma once
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int64_t i64;

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Knows %s, and %x and %d, which both take 64 bits. */
void print(const char *format, ...);

void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *left, const void *right, size_t size);

/* SplitMix64 (Steele, Lea and Flood, 2014). */
static inline u64 next_random(u64 *state) {
  u64 mixed = *state += 0x9e3779b97f4a7c15;
  mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
  mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
  return mixed ^ mixed >> 31;
}

/* An order-sensitive digest, for results too long to print. */
static inline u64 fold(u64 digest, u64 value) { return ((digest << 7 | digest >> 57) ^ value) * 0x100000001b3; }
