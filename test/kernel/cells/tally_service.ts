// A cell for the tests to corrupt and reload.
let total: u64 = 0;

/** @noinline */
export function addToTotal(amount: u64): u64 {
  total += amount;
  return total;
}

/** @noinline */
export function readAt(address: usize): u64 {
  return volatileLoad<u64>(address);
}

/**
 * Unlike `readAt` it makes a call, so its stack is aligned to 16 bytes when it reads.
 * @noinline
 */
export function readAfterCall(address: usize): u64 {
  return addToTotal(0) + volatileLoad<u64>(address);
}

/** @noinline */
export function trapAfterCall(): u64 {
  if (addToTotal(0) === 0) trap();
  return 0;
}

/** @noinline */
export function itemAt(items: Slice<u64>, index: usize): u64 {
  return items[index];
}

let pointer: usize = 0;

export function keepOwnPointer(): void {
  pointer = addressOf(addToTotal);
}

export function ownPointer(): usize {
  return pointer;
}
