// All that compiled code needs, without a kernel. Reported values leave through the marker port.
const MARKER_PORT: u16 = 0xe9;
const EXIT_PORT: u16 = 0xf4;
const HEAP_START = 0x80_0000;

export enum Ending {
  Returned,
  OutOfBounds,
  Null,
  Leaked,
}

declare function main(): void;

let next: usize = HEAP_START;
let bytesInUse: usize = 0;

function end(ending: Ending): never {
  outByte(EXIT_PORT, u8(ending));
  trap();
}

export function start(): void {
  main();
  end(bytesInUse === 0 ? Ending.Returned : Ending.Leaked);
}

/** @symbol report_value */
export function reportValue(value: u64): void {
  outDword(MARKER_PORT, u32(value));
  outDword(MARKER_PORT, u32(value >> 32));
}

/** @symbol __allocate */
export function allocate(size: usize): usize {
  const block = next;
  next += (size + 15) & ~15;
  bytesInUse += size;
  repeatFillBytes(block, 0xa5, size);
  return block;
}

/** @symbol __free */
export function free(block: usize, size: usize): void {
  bytesInUse -= size;
  repeatFillBytes(block, 0xdd, size);
}

/** @symbol __panic_bounds */
export function panicOutOfBounds(): never {
  end(Ending.OutOfBounds);
}

/** @symbol __panic_null */
export function panicOnNull(): never {
  end(Ending.Null);
}

/** @symbol _Unwind_Resume */
export function resumeUnwinding(): never {
  trap();
}

/** @symbol __retry */
export function retry(): never {
  trap();
}
