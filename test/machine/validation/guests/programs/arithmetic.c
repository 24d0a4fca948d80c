/* Every C operator at every width, on edge values and random ones, and the compiler's own builtins. */
#include "runtime.h"

static u64 state = 1;

static u64 operand(void) {
  u64 random = next_random(&state);
  u64 edge = (1ul << (random >> 8 & 63)) - (random >> 16 & 1);
  return random & 1 ? next_random(&state) >> (random >> 24 & 63) : random & 2 ? edge : -edge;
}

#define EXERCISE(name, type)                                                                                   \
  static u64 name(void) {                                                                                      \
    u64 digest = 0;                                                                                            \
    for (int round = 0; round < 400; round++) {                                                                \
      type a = operand(), b = operand(), result;                                                               \
      int count = b & (sizeof(type) * 8 - 1);                                                                  \
      type values[] = {a + b, a - b, a * b, a & ~b, a | b, a ^ b, -a, a << count, a >> count, a / 7, a % 10,   \
                       a / 16, a < b ? a : b, a < 0 ? -a : a, (a > b) - (a < b)};                              \
      for (size_t at = 0; at < COUNT(values); at++) digest = fold(digest, values[at]);                         \
      if (b != 0 && b != (type)-1) digest = fold(fold(digest, a / b), a % b);                                  \
      digest = fold(digest, __builtin_add_overflow(a, b, &result));                                            \
      digest = fold(digest, __builtin_sub_overflow(a, b, &result));                                            \
      digest = fold(digest, __builtin_mul_overflow(a, b, &result));                                            \
      digest = fold(digest, __atomic_fetch_add(&result, a, __ATOMIC_SEQ_CST));                                 \
      digest = fold(digest, __atomic_fetch_xor(&result, b, __ATOMIC_SEQ_CST));                                 \
      digest = fold(digest, __atomic_exchange_n(&result, a, __ATOMIC_SEQ_CST));                                \
      digest = fold(digest, __sync_val_compare_and_swap(&result, round & 1 ? a : b, 5) + result);              \
    }                                                                                                          \
    return digest;                                                                                             \
  }
#define TYPES(apply)                                                                                           \
  apply(of_u8, u8) apply(of_i8, int8_t) apply(of_u16, u16) apply(of_i16, int16_t) apply(of_u32, u32)           \
  apply(of_i32, int32_t) apply(of_u64, u64) apply(of_i64, i64)
TYPES(EXERCISE)

static u64 of_128_bits(void) {
  u64 digest = 0;
  for (int round = 0; round < 400; round++) {
    unsigned __int128 a = (unsigned __int128)operand() << 64 | operand();
    __int128 b = (__int128)(i64)operand() * (i64)operand();
    int count = round & 127;
    unsigned __int128 values[] = {a + b, a - b, a * b, a << count, a >> count, b >> count, a < (unsigned __int128)b};
    for (size_t at = 0; at < COUNT(values); at++) digest = fold(fold(digest, values[at]), values[at] >> 64);
  }
  return digest;
}

static u64 of_bits(void) {
  u64 digest = 0;
  for (int round = 0; round < 400; round++) {
    u64 a = operand(), bit = 1ul << (round & 63);
    u32 low = a;
    u64 values[] = {__builtin_clzl(a | 1), __builtin_ctzl(a | bit), __builtin_ffs(low), __builtin_parityl(a),
                    __builtin_bswap64(a), __builtin_bswap32(low), __builtin_bswap16(a), a & ~bit, a ^ bit,
                    (a & bit) != 0, low << (round & 31) | low >> (-round & 31)};
    for (size_t at = 0; at < COUNT(values); at++) digest = fold(digest, values[at]);
  }
  return digest;
}

int main(void) {
#define REPORT(name, type) print(#name " %x\n", name());
  TYPES(REPORT) REPORT(of_128_bits, ) REPORT(of_bits, )
  return 0;
}
