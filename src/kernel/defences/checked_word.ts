// A value below 2^32 together with its inverse, so that damage to a defence's own record shows.
const LOW_HALF = 0xffff_ffff;

/** @inline */
export function checked(value: u64): u64 {
  return value | (~value << 32);
}

/** @inline */
export function valueOf(word: u64): u64 {
  return word & LOW_HALF;
}

/** @inline */
export function isSound(word: u64): boolean {
  return word === checked(valueOf(word));
}
