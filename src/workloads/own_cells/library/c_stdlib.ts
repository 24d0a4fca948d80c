// The common part of <stdlib.h>, apart from allocation.
import { currentTask } from "../../../kernel/cpu/cpu";
import { isDigit, isLetter, isSpace, toLower } from "./c_ctype";

const LARGEST = 0xffff_ffff_ffff_ffff;
const LARGEST_SIGNED = 0x7fff_ffff_ffff_ffff;
const PLUS = 0x2b;
const MINUS = 0x2d;

/** @symbol labs */
export function magnitude(value: i64): i64 {
  return value < 0 ? -value : value;
}

/** @symbol abs */
export function magnitude32(value: u64): i64 {
  return magnitude(i64(i32(value)));
}

/** Larger than any base if the character is no digit. */
function digitAt(place: usize): u64 {
  const code = u64(load<u8>(place));
  if (isDigit(code) !== 0) return code - 0x30;
  return isLetter(code) !== 0 ? u64(toLower(code)) - 0x61 + 10 : LARGEST;
}

class ParsedNumber {
  isNegative: boolean = false;
  overflowed: boolean = false;
  magnitude: u64 = 0;

  /** `end` is null, or the place for the address of the first character that is no part of the number. */
  parse(text: usize, end: usize, givenBase: u64): void {
    let place = text;
    while (isSpace(load<u8>(place)) !== 0) place++;
    this.isNegative = load<u8>(place) === MINUS;
    if (this.isNegative || load<u8>(place) === PLUS) place++;
    let base = u64(u32(givenBase));
    const hasPrefix =
      digitAt(place) === 0 && toLower(load<u8>(place + 1)) === 0x78 && digitAt(place + 2) < 16;
    if (base === 0) base = hasPrefix ? 16 : digitAt(place) === 0 ? 8 : 10;
    if (base === 16 && hasPrefix) place += 2;
    const first = place;
    for (; digitAt(place) < base; place++) {
      if (this.magnitude > (LARGEST - digitAt(place)) / base) this.overflowed = true;
      this.magnitude = this.magnitude * base + digitAt(place);
    }
    if (end !== 0) store<usize>(end, place === first ? text : place);
  }
}

/** @symbol strtoul */
export function parseUnsigned(text: usize, end: usize, base: u64): u64 {
  const number = new ParsedNumber();
  number.parse(text, end, base);
  if (number.overflowed) return LARGEST;
  return number.isNegative ? 0 - number.magnitude : number.magnitude;
}

/** @symbol strtol */
export function parseSigned(text: usize, end: usize, base: u64): u64 {
  const number = new ParsedNumber();
  number.parse(text, end, base);
  const limit = LARGEST_SIGNED + u64(number.isNegative);
  if (number.overflowed || number.magnitude > limit) return limit;
  return number.isNegative ? 0 - number.magnitude : number.magnitude;
}

/** @symbol atol */
export function parseDecimal(text: usize): u64 {
  return parseSigned(text, 0, 10);
}

function swap(left: usize, right: usize, size: usize): void {
  for (let index: usize = 0; index < size; index++) {
    const byte = load<u8>(left + index);
    store<u8>(left + index, load<u8>(right + index));
    store<u8>(right + index, byte);
  }
}

function siftDown(
  base: usize,
  root: usize,
  count: usize,
  size: usize,
  compare: (left: usize, right: usize) => u64,
): void {
  for (let parent = root, child = 2 * root + 1; child < count; child = 2 * parent + 1) {
    if (child + 1 < count && i32(compare(base + child * size, base + (child + 1) * size)) < 0) child++;
    if (i32(compare(base + parent * size, base + child * size)) >= 0) return;
    swap(base + parent * size, base + child * size, size);
    parent = child;
  }
}

/**
 * A heap sort, which needs neither recursion nor memory.
 * @symbol qsort
 */
export function sort(
  base: usize,
  count: usize,
  size: usize,
  compare: (left: usize, right: usize) => u64,
): void {
  for (let root = count / 2; root > 0; root--) siftDown(base, root - 1, count, size, compare);
  for (let left = count; left > 1; left--) {
    swap(base, base + (left - 1) * size, size);
    siftDown(base, 0, left - 1, size, compare);
  }
}

/** @symbol bsearch */
export function search(
  key: usize,
  base: usize,
  count: usize,
  size: usize,
  compare: (left: usize, right: usize) => u64,
): usize {
  for (let low: usize = 0, high = count; low < high;) {
    const middle = (low + high) / 2;
    const order = i32(compare(key, base + middle * size));
    if (order === 0) return base + middle * size;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return 0;
}

let seed: u64 = 1;
let randomState: u64 = 0;
/** Each attempt is a new task, and starts from the last seed, so that it draws what the one before it drew. */
let seededTask: u64 = 0;

/** @symbol srand */
export function seedRandom(value: u64): void {
  seed = u64(u32(value));
  randomState = seed;
  seededTask = currentTask().id;
}

/**
 * The upper 31 bits of a linear congruential generator, with the constants of Knuth's MMIX.
 * @symbol rand
 */
export function random(): u64 {
  if (seededTask !== currentTask().id) seedRandom(seed);
  randomState = randomState * 6_364_136_223_846_793_005 + 1_442_695_040_888_963_407;
  return randomState >> 33;
}
