// Reads static libraries: `ar` archives in the GNU and BSD forms, which include Rust's `.rlib`.
import { formatCount } from "../../support/count.js";
import { ByteReader } from "../byte-reader.js";

export const MAX_MEMBERS = 10_000;
const MAX_NAME_BYTES = 255;
const MAGIC = "!<arch>\n";
const THIN_MAGIC = "!<thin>\n";
const HEADER_END = "`\n";
const LONG_NAMES = "//";
/** The index of symbols is not read, since it may be missing or stale. */
const INDEX = /^(\/|\/SYM64\/|__\.SYMDEF.*)$/;

export interface ArchiveMember {
  name: string;
  bytes: Uint8Array;
}

const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString();

export function isArchive(file: Uint8Array): boolean {
  return [MAGIC, THIN_MAGIC].includes(textOf(file.subarray(0, MAGIC.length)));
}

function readMember(reader: ByteReader): ArchiveMember {
  const start = reader.offset;
  const [name, , size, end] = [16, 32, 10, 2].map((width) => textOf(reader.bytes(width)));
  if (end !== HEADER_END || !/^\d+ *$/.test(size)) reader.fail(`the header at offset ${start} is damaged`);
  const bytes = reader.bytes(Number(size));
  reader.offset += bytes.length % 2;
  return { name: name.trimEnd(), bytes };
}

/** A long name lies in the table `//` in the GNU form, and before the member's bytes in the BSD form. */
function withFullName(
  { name, bytes }: ArchiveMember,
  longNames: Uint8Array,
  reader: ByteReader,
): ArchiveMember {
  const [, prefix, digits] = /^(\/|#1\/)(\d+)$/.exec(name) ?? [];
  if (prefix === undefined) return { name: INDEX.test(name) ? name : name.replace(/\/$/, ""), bytes };
  const number = Number(digits);
  const firstName = (names: Uint8Array): string =>
    textOf(names.subarray(0, MAX_NAME_BYTES)).split(/\/?\n|\0/)[0];
  if (prefix === "/" && number < longNames.length)
    return { name: firstName(longNames.subarray(number)), bytes };
  if (prefix !== "/" && number <= bytes.length)
    return { name: firstName(bytes.subarray(0, number)), bytes: bytes.subarray(number) };
  return reader.fail(`the name of the member that ends at offset ${reader.offset} is missing`);
}

/** The archive's files, in order. Throws an InputError that starts with `name`. */
export function readArchive(file: Uint8Array, name: string): ArchiveMember[] {
  const reader = new ByteReader(file, name);
  const magic = textOf(reader.bytes(MAGIC.length));
  if (magic === THIN_MAGIC)
    reader.fail("a thin archive holds only the paths of its objects. Make it anew with `ar rcs`, without T.");
  if (magic !== MAGIC) reader.fail("not a static library");
  const members: ArchiveMember[] = [];
  let longNames: Uint8Array = new Uint8Array();
  for (let count = 0; !reader.atEnd; count++) {
    if (count === MAX_MEMBERS)
      reader.fail(`it has more than the limit of ${formatCount(MAX_MEMBERS)} members`);
    const stored = readMember(reader);
    if (stored.name === LONG_NAMES) longNames = stored.bytes;
    else members.push(withFullName(stored, longNames, reader));
  }
  return members.filter((member) => !INDEX.test(member.name));
}
