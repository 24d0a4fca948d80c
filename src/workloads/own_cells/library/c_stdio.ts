// The output half of <stdio.h>, and assert. What goes to stdout is part of the result; what goes to stderr is not.
// printf and its kin enter here through the stubs of src/systems/theseus/own-cells/variadic-stubs.ts.
import { panic } from "../../../kernel/base/panic";
import { print } from "../../../kernel/base/serial";
import { printText } from "../own_cell_runtime";
import { ArgumentList, format, Sink } from "./c_format";
import { findLast, textAt } from "./c_string";

const RESULT_STREAM = 1;
const LOG_STREAM = 2;
const UNLIMITED = 0xffff_ffff_ffff_ffff;
const MAX_MESSAGE_BYTES = 160;

/** Callers take it for a `FILE *`, which they only pass back. */
class StreamName {
  constructor(readonly stream: u64) {}
}

/** @symbol stdout */
export const STANDARD_OUTPUT = new StreamName(RESULT_STREAM);
/** @symbol stderr */
export const STANDARD_ERROR = new StreamName(LOG_STREAM);

function printerOf(stream: u64): (text: string) => void {
  if (stream === RESULT_STREAM) return printText;
  if (stream !== LOG_STREAM) panic("a stream is neither stdout nor stderr");
  return print;
}

/** @symbol vfprintf */
export function printTo(stream: u64, pattern: usize, list: ArgumentList): usize {
  const sink = new Sink(printerOf(stream), 0, 0);
  return format(sink, pattern, list);
}

/** @symbol vprintf */
export function printFormatted(pattern: usize, list: ArgumentList): usize {
  return printTo(RESULT_STREAM, pattern, list);
}

/** @symbol vsnprintf */
export function printInto(buffer: usize, size: usize, pattern: usize, list: ArgumentList): usize {
  const sink = new Sink(null, buffer, size);
  const length = format(sink, pattern, list);
  if (size > 0) store<u8>(buffer + (length < size ? length : size - 1), 0);
  return length;
}

/** @symbol vsprintf */
export function printIntoUnbounded(buffer: usize, pattern: usize, list: ArgumentList): usize {
  return printInto(buffer, UNLIMITED, pattern, list);
}

/** @symbol fwrite */
export function write(bytes: usize, size: usize, count: usize, stream: u64): usize {
  printerOf(stream)(stringOf(sliceAt<u8>(bytes, size * count)));
  return size === 0 ? 0 : count;
}

/** @symbol fputs */
export function putText(text: usize, stream: u64): i32 {
  printerOf(stream)(textAt(text));
  return 1;
}

/** @symbol puts */
export function putLine(text: usize): usize {
  const line = textAt(text);
  printText(line);
  printText("\n");
  return line.length + 1;
}

/** @symbol fputc */
export function putByte(byte: u64, stream: u64): u32 {
  const bytes = fixedArray<u8, 1>();
  bytes[0] = u8(byte);
  printerOf(stream)(stringOf(bytes));
  return u8(byte);
}

/** @symbol putchar */
export function putCharacter(byte: u64): u32 {
  return putByte(byte, RESULT_STREAM);
}

function printDigits(value: u64, base: u64): void {
  if (value >= base) printDigits(value / base, base);
  printText("0123456789abcdef".slice(value % base, (value % base) + 1));
}

/** In place of the kernel's `serial::printDecimal`. */
export function printDecimal(value: u64): void {
  printDigits(value, 10);
}

/** In place of the kernel's `serial::printHex`. */
export function printHex(value: u64): void {
  printText("0x");
  printDigits(value, 16);
}

/** @symbol __assert_fail */
export function failAssertion(condition: usize, path: usize, line: u64): never {
  const slash = findLast(path, 0x2f);
  const words = fixedArray<u64, 3>();
  words[0] = slash === 0 ? path : slash + 1;
  words[1] = line;
  words[2] = condition;
  const list = new ArgumentList();
  list.inRegisters = words.address;
  const message = fixedArray<u8, typeof MAX_MESSAGE_BYTES>();
  printInto(message.address, MAX_MESSAGE_BYTES, bytesOf("%s:%u: assert(%s) failed\0").address, list);
  panic(textAt(message.address));
}
