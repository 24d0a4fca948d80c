// The conversions of printf, without those for floating point.
import { panic } from "../../../kernel/base/panic";
import { indexOfByte } from "../../../kernel/base/text";
import { textAt } from "./c_string";

const REGISTER_ARGUMENT_BYTES = 48;
const MOST_DIGITS = 22;
const UNLIMITED = 0xffff_ffff_ffff_ffff;

/** The System V ABI's `va_list`. */
export class ArgumentList {
  registerOffset!: u32;
  vectorOffset!: u32;
  onStack!: usize;
  inRegisters!: usize;

  next(): u64 {
    if (this.registerOffset < REGISTER_ARGUMENT_BYTES) {
      this.registerOffset += 8;
      return load<u64>(this.inRegisters + this.registerOffset - 8);
    }
    this.onStack += 8;
    return load<u64>(this.onStack - 8);
  }
}

/** Where text goes. It is a function, or else `room` bytes at `buffer`, past which text is only counted. */
export class Sink {
  length: usize = 0;

  constructor(
    private readonly print: ((text: string) => void) | null,
    private readonly buffer: usize,
    private readonly room: usize,
  ) {}

  write(text: string): void {
    const print = this.print;
    if (print !== null && text.length > 0) print(text);
    for (let index: usize = 0; index < text.length && this.length + index < this.room; index++)
      store<u8>(this.buffer + this.length + index, bytesOf(text)[index]);
    this.length += text.length;
  }

  /** Repeats `filler` until `used` bytes have grown to `width`. */
  pad(filler: string, used: usize, width: usize): void {
    for (let count = used; count < width; count++) this.write(filler);
  }
}

function includes(text: string, byte: u8): boolean {
  return indexOfByte(text, byte, 0) < text.length;
}

/** One `%…` of a format. */
class Conversion {
  private flags: string = "";
  private padsRight: boolean = false;
  private width: usize = 0;
  private hasPrecision: boolean = false;
  private precision: usize = 0;
  private bits: u64 = 32;

  /** `place` is just past the percent sign, and ends just past the conversion. */
  constructor(
    public place: usize,
    private readonly list: ArgumentList,
    private readonly sink: Sink,
  ) {}

  run(): void {
    this.readOptions();
    const letter = textAt(this.place, 1);
    this.place += letter.length;
    if (letter === "d" || letter === "i") this.writeSigned();
    else if (letter === "u") this.writeNumber("", this.nextUnsigned(), "0123456789");
    else if (letter === "o") this.writeNumber("", this.nextUnsigned(), "01234567");
    else if (letter === "x") this.writeHex("0x", "0123456789abcdef");
    else if (letter === "X") this.writeHex("0X", "0123456789ABCDEF");
    else if (letter === "p") this.writeNumber("0x", this.list.next(), "0123456789abcdef");
    else if (letter === "s") this.writeText(this.list.next());
    else if (letter === "c") this.writeCharacter(u8(this.list.next()));
    else if (letter === "%") this.sink.write("%");
    else panic("printf has a conversion that is not one of d, i, u, o, x, X, p, s and c");
  }

  private skip(choices: string): boolean {
    const isThere = includes(choices, load<u8>(this.place));
    if (isThere) this.place++;
    return isThere;
  }

  private hasFlag(flag: string): boolean {
    return includes(this.flags, bytesOf(flag)[0]);
  }

  private readNumber(): i64 {
    if (this.skip("*")) return i64(i32(this.list.next()));
    let number: i64 = 0;
    while (this.skip("0123456789")) number = number * 10 + i64(load<u8>(this.place - 1) & 0xf);
    return number;
  }

  private readOptions(): void {
    const start = this.place;
    while (this.skip("-+ #0"));
    this.flags = textAt(start, this.place - start);
    const width = this.readNumber();
    this.padsRight = width < 0 || this.hasFlag("-");
    this.width = u64(width < 0 ? -width : width);
    const precision: i64 = this.skip(".") ? this.readNumber() : -1;
    this.hasPrecision = precision >= 0;
    this.precision = this.hasPrecision ? u64(precision) : 1;
    while (this.skip("h")) this.bits /= 2;
    while (this.skip("ljzt")) this.bits = 64;
  }

  private nextUnsigned(): u64 {
    return (this.list.next() << (64 - this.bits)) >> (64 - this.bits);
  }

  private writeSigned(): void {
    const value = i64(this.list.next() << (64 - this.bits)) >> (64 - this.bits);
    const sign = value < 0 ? "-" : this.hasFlag("+") ? "+" : this.hasFlag(" ") ? " " : "";
    this.writeNumber(sign, u64(value < 0 ? -value : value), "0123456789");
  }

  private writeHex(prefix: string, digits: string): void {
    const value = this.nextUnsigned();
    this.writeNumber(value !== 0 && this.hasFlag("#") ? prefix : "", value, digits);
  }

  private writeNumber(prefix: string, value: u64, digits: string): void {
    const buffer = fixedArray<u8, typeof MOST_DIGITS>();
    let first: usize = MOST_DIGITS;
    for (let rest = value; rest > 0; rest /= digits.length)
      buffer[--first] = bytesOf(digits)[rest % digits.length];
    const length = MOST_DIGITS - first;
    let least = this.precision;
    if (digits.length === 8 && this.hasFlag("#") && least <= length) least = length + 1;
    const fillsWithZeros = this.hasFlag("0") && !this.padsRight && !this.hasPrecision;
    if (fillsWithZeros && this.width > prefix.length + least) least = this.width - prefix.length;
    this.writeField(prefix, least > length ? least - length : 0, stringOf(buffer.slice(first)));
  }

  private writeText(text: usize): void {
    this.writeField(
      "",
      0,
      text === 0 ? "(null)" : textAt(text, this.hasPrecision ? this.precision : UNLIMITED),
    );
  }

  private writeCharacter(code: u8): void {
    const character = fixedArray<u8, 1>();
    character[0] = code;
    this.writeField("", 0, stringOf(character));
  }

  private writeField(prefix: string, zeros: usize, text: string): void {
    const length = prefix.length + zeros + text.length;
    if (!this.padsRight) this.sink.pad(" ", length, this.width);
    this.sink.write(prefix);
    this.sink.pad("0", 0, zeros);
    this.sink.write(text);
    if (this.padsRight) this.sink.pad(" ", length, this.width);
  }
}

/** Returns how many bytes the text has. */
export function format(sink: Sink, pattern: usize, list: ArgumentList): usize {
  for (let rest = textAt(pattern); ;) {
    const percent = indexOfByte(rest, 0x25, 0);
    sink.write(rest.slice(0, percent));
    if (percent === rest.length) return sink.length;
    const start = bytesOf(rest).address;
    const conversion = new Conversion(start + percent + 1, list, sink);
    conversion.run();
    rest = rest.slice(conversion.place - start);
  }
}
