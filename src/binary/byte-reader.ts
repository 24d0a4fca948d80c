import { InputError } from "../support/errors.js";

/** A little-endian cursor over untrusted bytes. Reading outside them is an InputError that names `place`. */
export class ByteReader {
  constructor(
    private readonly source: Uint8Array,
    private readonly place: string,
    public offset = 0,
  ) {}

  get atEnd(): boolean {
    return this.offset >= this.source.length;
  }

  fail(cause: string): never {
    throw new InputError(`${this.place}: ${cause}`);
  }

  bytes(count: number): Uint8Array {
    if (count < 0 || this.offset + count > this.source.length)
      this.fail(
        `truncated: ${count} bytes at offset ${this.offset} lie past its ${this.source.length} bytes`,
      );
    this.offset += count;
    return this.source.subarray(this.offset - count, this.offset);
  }

  /** A reader of the next `count` bytes alone. */
  part(count: number): ByteReader {
    return new ByteReader(this.bytes(count), this.place);
  }

  u8(): number {
    return this.offset < this.source.length ? this.source[this.offset++] : this.bytes(1)[0];
  }

  u16(): number {
    return this.u8() | (this.u8() << 8);
  }

  u32(): number {
    return this.u16() + this.u16() * 2 ** 16;
  }

  /** Rounded above 2^53, which is beyond any size or offset that passes a bounds check. */
  u64(): number {
    return this.u32() + this.u32() * 2 ** 32;
  }

  i64(): number {
    return this.u32() + (this.u32() | 0) * 2 ** 32;
  }

  uleb(): number {
    return this.leb(false);
  }

  sleb(): number {
    return this.leb(true);
  }

  /** UTF-8 up to a zero. */
  text(): string {
    const end = this.source.indexOf(0, this.offset);
    if (end < 0) this.fail(`the string at offset ${this.offset} has no end`);
    return Buffer.from(this.bytes(end + 1 - this.offset).subarray(0, -1)).toString();
  }

  private leb(signed: boolean): number {
    let value = 0;
    for (let weight = 1; weight < 2 ** 70; weight *= 0x80) {
      const byte = this.u8();
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return signed && byte >= 0x40 ? value - weight * 0x80 : value;
    }
    return this.fail(`the number before offset ${this.offset} has more than 64 bits`);
  }
}
