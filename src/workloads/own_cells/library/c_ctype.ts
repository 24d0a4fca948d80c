// <ctype.h> in the "C" locale. glibc's header looks characters up in tables, which are indexed from -128.

const TABLE_LENGTH = 384;
const TABLE_START = 128;
const CASE_BIT = 0x20;

/** The bits of glibc's table of classes. */
enum Class {
  Blank = 0x1,
  Control = 0x2,
  Punctuation = 0x4,
  Alphanumeric = 0x8,
  Upper = 0x100,
  Lower = 0x200,
  Letter = 0x400,
  Digit = 0x800,
  HexDigit = 0x1000,
  Space = 0x2000,
  Printable = 0x4000,
  Graphic = 0x8000,
}

function isBetween(code: u64, first: u32, last: u32): boolean {
  return u32(code) >= first && u32(code) <= last;
}

/** @symbol isupper */
export function isUpper(code: u64): u32 {
  return u32(isBetween(code, 0x41, 0x5a));
}

/** @symbol islower */
export function isLower(code: u64): u32 {
  return u32(isBetween(code, 0x61, 0x7a));
}

/** @symbol isalpha */
export function isLetter(code: u64): u32 {
  return isLower(code | CASE_BIT);
}

/** @symbol isdigit */
export function isDigit(code: u64): u32 {
  return u32(isBetween(code, 0x30, 0x39));
}

/** @symbol isalnum */
export function isAlphanumeric(code: u64): u32 {
  return isLetter(code) | isDigit(code);
}

/** @symbol isxdigit */
export function isHexDigit(code: u64): u32 {
  return isDigit(code) | u32(isBetween(code | CASE_BIT, 0x61, 0x66));
}

/** @symbol isblank */
export function isBlank(code: u64): u32 {
  return u32(u32(code) === 0x20 || u32(code) === 0x09);
}

/** @symbol isspace */
export function isSpace(code: u64): u32 {
  return u32(u32(code) === 0x20 || isBetween(code, 0x09, 0x0d));
}

/** @symbol iscntrl */
export function isControl(code: u64): u32 {
  return u32(u32(code) < 0x20 || u32(code) === 0x7f);
}

/** @symbol isprint */
export function isPrintable(code: u64): u32 {
  return u32(isBetween(code, 0x20, 0x7e));
}

/** @symbol isgraph */
export function isGraphic(code: u64): u32 {
  return u32(isBetween(code, 0x21, 0x7e));
}

/** @symbol ispunct */
export function isPunctuation(code: u64): u32 {
  return isGraphic(code) & ~isAlphanumeric(code);
}

/** @symbol toupper */
export function toUpper(code: u64): u32 {
  return u32(code) - CASE_BIT * isLower(code);
}

/** @symbol tolower */
export function toLower(code: u64): u32 {
  return u32(code) + CASE_BIT * isUpper(code);
}

function classesOf(code: u64): u32 {
  const letters = isUpper(code) * Class.Upper + isLower(code) * Class.Lower + isLetter(code) * Class.Letter;
  const digits =
    isDigit(code) * Class.Digit +
    isHexDigit(code) * Class.HexDigit +
    isAlphanumeric(code) * Class.Alphanumeric;
  const unseen = isBlank(code) * Class.Blank + isSpace(code) * Class.Space + isControl(code) * Class.Control;
  const seen =
    isPrintable(code) * Class.Printable +
    isGraphic(code) * Class.Graphic +
    isPunctuation(code) * Class.Punctuation;
  return letters + digits + unseen + seen;
}

class ClassTable {
  /** The address of the entry for zero, which is what the header asks for. */
  origin: usize = 0;
  readonly entries: FixedArray<u16, typeof TABLE_LENGTH> = fixedArray<u16, typeof TABLE_LENGTH>();

  constructor() {
    for (let code: u64 = 0; code < 0x80; code++) this.entries[TABLE_START + code] = u16(classesOf(code));
  }
}

class CaseTable {
  origin: usize = 0;
  readonly entries: FixedArray<u32, typeof TABLE_LENGTH> = fixedArray<u32, typeof TABLE_LENGTH>();

  constructor(upper: boolean) {
    for (let index: u64 = 0; index < TABLE_LENGTH; index++)
      this.entries[index] = upper ? toUpper(index - TABLE_START) : toLower(index - TABLE_START);
  }
}

const CLASSES = new ClassTable();
const UPPER_CASE = new CaseTable(true);
const LOWER_CASE = new CaseTable(false);

/** @symbol __ctype_b_loc */
export function classTable(): usize {
  CLASSES.origin = placeOf(CLASSES.entries[TABLE_START]);
  return placeOf(CLASSES.origin);
}

function originOf(table: CaseTable): usize {
  table.origin = placeOf(table.entries[TABLE_START]);
  return placeOf(table.origin);
}

/** @symbol __ctype_toupper_loc */
export function upperCaseTable(): usize {
  return originOf(UPPER_CASE);
}

/** @symbol __ctype_tolower_loc */
export function lowerCaseTable(): usize {
  return originOf(LOWER_CASE);
}
