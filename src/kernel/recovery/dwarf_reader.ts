// The encodings of DWARF's unwinding tables.

export const OMITTED: u8 = 0xff;
const FORMAT_MASK = 0x0f;
const RELATIVE = 0x10;

enum Format {
  Uleb128 = 0x01,
  Unsigned16 = 0x02,
  Unsigned32 = 0x03,
  Sleb128 = 0x09,
  Signed16 = 0x0a,
  Signed32 = 0x0b,
}

/** Nothing is checked: a corrupted table is read as it stands, and may fault. */
export class DwarfReader {
  constructor(public address: usize) {}

  /** @inline */
  byte(): u8 {
    return load<u8>(this.address++);
  }

  unsigned16(): u64 {
    this.address += 2;
    return load<u16>(this.address - 2);
  }

  unsigned32(): u64 {
    this.address += 4;
    return load<u32>(this.address - 4);
  }

  uleb(): u64 {
    let value: u64 = 0;
    for (let shift: u64 = 0; ; shift += 7) {
      const byte = u64(this.byte());
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  /** In two's complement. */
  sleb(): u64 {
    const start = this.address;
    const value = this.uleb();
    const bits = 7 * (this.address - start);
    return bits < 64 && value >> (bits - 1) !== 0 ? value | (u64(-1) << bits) : value;
  }

  /** Passes a length and that many bytes, and returns the address of the length. */
  skipBlock(): usize {
    const start = this.address;
    this.address = this.uleb() + this.address;
    return start;
  }

  /** A value in a pointer's format, without the base that the encoding names. */
  value(encoding: u8): u64 {
    const format = u32(encoding & FORMAT_MASK);
    if (format === Format.Signed32) return u64(i32(this.unsigned32()));
    if (format === Format.Uleb128) return this.uleb();
    if (format === Format.Unsigned32) return this.unsigned32();
    if (format === Format.Unsigned16) return this.unsigned16();
    if (format === Format.Signed16) return u64(i16(this.unsigned16()));
    if (format === Format.Sleb128) return this.sleb();
    this.address += 8;
    return load<u64>(this.address - 8);
  }

  pointer(encoding: u8): usize {
    const place = this.address;
    const value = this.value(encoding);
    return (encoding & RELATIVE) !== 0 && value !== 0 ? place + value : value;
  }
}
