/** A growing little-endian buffer. Integers are truncated to the field's width. */
export class ByteWriter {
  private buffer = new Uint8Array(256);
  length = 0;

  u8(...values: number[]): this {
    this.reserve(values.length);
    for (const value of values) this.buffer[this.length++] = value;
    return this;
  }

  u16(value: number): this {
    return this.u8(value, value >> 8);
  }

  u32(value: number): this {
    return this.u8(value, value >> 8, value >> 16, value >> 24);
  }

  u64(value: number): this {
    return this.u32(value).u32(Math.floor(value / 2 ** 32));
  }

  uleb(value: number): this {
    for (; value >= 0x80; value >>>= 7) this.u8(value | 0x80);
    return this.u8(value);
  }

  sleb(value: number): this {
    for (; value < -0x40 || value >= 0x40; value >>= 7) this.u8(value | 0x80);
    return this.u8(value & 0x7f);
  }

  bytes(values: ArrayLike<number>): this {
    this.reserve(values.length);
    this.buffer.set(values, this.length);
    this.length += values.length;
    return this;
  }

  /** UTF-8, with a closing zero. */
  text(value: string): this {
    return this.bytes(Buffer.from(value)).u8(0);
  }

  /** Appends zeros up to `length`. */
  padTo(length: number): this {
    if (length < this.length) throw new RangeError(`${this.length} bytes do not fit in ${length}`);
    this.reserve(length - this.length);
    this.length = length;
    return this;
  }

  align(alignment: number): this {
    return this.padTo(alignUp(this.length, alignment));
  }

  /** Writes what `fill` writes, after its size as 32 bits. */
  sized(fill: () => void): this {
    const start = this.u32(0).length;
    fill();
    viewOf(this.buffer).setUint32(start - 4, this.length - start, true);
    return this;
  }

  finish(): Uint8Array {
    return this.buffer.slice(0, this.length);
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
