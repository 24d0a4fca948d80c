// Operands that favour the places where floating point goes wrong: ties, carries, cancellation, and each format's ends.
import type { Random } from "../support/random.js";

/** By size in bytes. */
const FORMATS: Record<number, { precision: number; bias: number }> = {
  4: { precision: 24, bias: 127 },
  8: { precision: 53, bias: 1023 },
  10: { precision: 64, bias: 16383 },
};
const TOP_BIT = 1n << 63n;
const ALL_BITS = 2n * TOP_BIT - 1n;
const PI = 0xc90f_daa2_2168_c235n;

export interface Value {
  negative: boolean;
  /** Unbiased. Beyond a format's range, it gives a denormal or zero, or else an infinity or a NaN. */
  exponent: number;
  significand: bigint;
}

const around = (random: Random, centre: number, radius: number) =>
  centre - radius + random.below(2 * radius + 1);

function randomSignificand(random: Random) {
  const place = () =>
    BigInt(random.pick([random.below(64), around(random, 40, 2), around(random, 11, 2), random.below(3)]));
  const run = () => ALL_BITS << place();
  const makers = [
    () => 0n,
    () => random.quadword(),
    () => random.quadword(),
    () => random.quadword() & run(),
    () => random.quadword() | ~run(),
    () => run(),
    () => run() ^ run(),
    () => ~(1n << place()),
    () => (1n << place()) | (1n << place()),
    () => (random.chance(0.2) ? PI - BigInt(random.below(3)) : 0n),
  ];
  return BigInt.asUintN(64, random.pick(makers)() | TOP_BIT);
}

function randomExponent(random: Random, size: number) {
  const { precision, bias } = FORMATS[random.pick([size, size, 4, Math.min(size, 8)])];
  const exponents = [
    around(random, 0, 2),
    around(random, -2, 6),
    around(random, 0, 70),
    around(random, 0, bias),
    around(random, random.pick([14, 15, 31, 59, 63]), 1),
    around(random, random.pick([bias, -bias]), 2),
    around(random, random.pick([bias, -bias]) >> 1, 2),
    1 - bias - random.below(precision + 3),
    random.pick([-Infinity, -Infinity, Infinity]),
  ];
  return random.pick(exponents);
}

export function randomValue(random: Random, size: number): Value {
  return {
    negative: random.chance(0.4),
    exponent: randomExponent(random, size),
    significand: randomSignificand(random),
  };
}

/** Often nearly equal to `other`, or such that their product or quotient is at an end of the range. */
export function partnerOf(random: Random, other: Value, size: number): Value {
  const value = randomValue(random, size);
  if (random.chance(0.5)) return value;
  if (random.chance(0.4))
    value.significand = other.significand ^ (random.chance(0.5) ? 0n : 1n << BigInt(random.below(63)));
  const { precision, bias } = FORMATS[size];
  const end = random.pick([bias, -bias, -bias - random.below(precision)]);
  const exponents = [
    other.exponent,
    other.exponent,
    other.exponent - random.below(130),
    end - other.exponent,
    other.exponent - end,
  ];
  return { ...value, exponent: around(random, random.pick(exponents), random.below(2)) };
}

export function writeFloat(random: Random, bytes: Buffer, at: number, value: Value, size: number) {
  const { precision, bias } = FORMATS[size];
  const field = Math.max(0, Math.min(value.exponent + bias, 2 * bias + 1));
  let significand = value.significand >> BigInt(Math.max(0, Math.min(1 - bias - value.exponent, 64)));
  if (size === 10) {
    // Unnormals, pseudo-denormals, pseudo-infinities and pseudo-NaNs.
    if (random.chance(field === 0 ? 0.1 : 0.02)) significand ^= TOP_BIT;
    bytes.writeBigUInt64LE(significand, at);
    return void bytes.writeUInt16LE(field | (value.negative ? 0x8000 : 0), at + 8);
  }
  const top = BigInt(field + (value.negative ? 2 * bias + 2 : 0));
  const bits = (top << BigInt(precision - 1)) | ((significand & ~TOP_BIT) >> BigInt(64 - precision));
  if (size === 4) bytes.writeUInt32LE(Number(bits), at);
  else bytes.writeBigUInt64LE(bits, at);
}

/** Sixteen bytes of integers whose lanes saturate, are equal or make small shift counts. */
export function integerVector(random: Random) {
  const bytes = Buffer.alloc(16);
  if (random.chance(0.4))
    return bytes.map(() => random.pick([0, 0, 1, 0x7f, 0x80, 0xff, 0xff, random.below(256)]));
  for (const at of [0, 8])
    bytes.writeBigUInt64LE(random.chance(0.3) ? BigInt(random.below(70)) : random.edgyQuadword(), at);
  return bytes;
}

export function decimalNumber(random: Random) {
  const digits = Array.from({ length: random.below(19) }, () => random.pick([9, random.below(10)]));
  const text = `${random.pick(["00", "80", "7f", "ff"])}${digits.join("").padStart(18, "0")}`;
  return Buffer.from(text, "hex").reverse();
}
