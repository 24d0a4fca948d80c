// What the firmware's tables have in common.

/** Sets the byte at `offset`, which is zero, so that all the bytes add up to zero. */
export function withChecksum(bytes: Uint8Array, offset: number): Uint8Array {
  bytes[offset] = -bytes.reduce((sum, byte) => sum + byte, 0);
  return bytes;
}

export function ascii(text: string): Uint8Array {
  return Buffer.from(text, "latin1");
}
