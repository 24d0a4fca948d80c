// A guest that only computes: sorting, a sieve, a checksum and recursive calls. It needs no kernel.

const SERIAL_PORT: u16 = 0x3f8;
const EXIT_PORT: u16 = 0xf4;
const ROUNDS = 400;
const WORDS = 4096;
const SIEVE_BYTES = 32_768;

const words = fixedArray<u64, typeof WORDS>();
const isComposite = fixedArray<u8, typeof SIEVE_BYTES>();

/** @symbol __panic_bounds */
export function panicBounds(_index: usize, _length: usize): never {
  exit(1);
}

function exit(status: u8): never {
  outByte(EXIT_PORT, status);
  for (;;) halt();
}

function printLine(value: u64): void {
  for (let digit: u64 = 0; digit < 16; digit++)
    outByte(SERIAL_PORT, bytesOf("0123456789abcdef")[(value >>> (60 - 4 * digit)) & 0xf]);
  outByte(SERIAL_PORT, 10);
}

function fillWords(seed: u64): void {
  let state = seed;
  for (let index: usize = 0; index < WORDS; index++) {
    state = state * 6364136223846793005 + 1442695040888963407;
    words[index] = state ^ (state >>> 29);
  }
}

function siftDown(top: usize, end: usize): void {
  const value = words[top];
  let hole = top;
  for (let child = 2 * hole + 1; child < end; child = 2 * hole + 1) {
    if (child + 1 < end && words[child + 1] > words[child]) child++;
    if (words[child] <= value) break;
    words[hole] = words[child];
    hole = child;
  }
  words[hole] = value;
}

function heapSort(): void {
  for (let top: usize = WORDS / 2; top > 0; top--) siftDown(top - 1, WORDS);
  for (let end: usize = WORDS - 1; end > 0; end--) {
    const largest = words[0];
    words[0] = words[end];
    words[end] = largest;
    siftDown(0, end);
  }
}

function countPrimes(): u64 {
  for (let index: usize = 0; index < SIEVE_BYTES; index++) isComposite[index] = 0;
  let count: u64 = 0;
  for (let candidate: usize = 2; candidate < SIEVE_BYTES; candidate++) {
    if (isComposite[candidate] !== 0) continue;
    count++;
    for (let multiple = 2 * candidate; multiple < SIEVE_BYTES; multiple += candidate)
      isComposite[multiple] = 1;
  }
  return count;
}

/** Folds the words as a binary tree, for the sake of the calls. */
function digest(start: usize, end: usize): u64 {
  if (end - start === 1) return words[start] % 1_000_000_007;
  const middle = (start + end) / 2;
  return digest(start, middle) * 0x100000001b3 + digest(middle, end);
}

/** Prints a line when it starts, and its result when it ends. */
export function start(): never {
  printLine(0);
  let result: u64 = 1;
  for (let round: u64 = 0; round < ROUNDS; round++) {
    fillWords(result);
    heapSort();
    result = digest(0, WORDS) + countPrimes();
  }
  printLine(result);
  exit(0);
}
