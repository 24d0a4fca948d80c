// Reads an update in place: a manifest of text lines, and then the objects that it lists. docs/evolution.md gives
// the format.
import type { Failure } from "../base/failure";
import { hashOf, indexOfByte, parseDecimal } from "../base/text";
import { Vec } from "../base/vec";
import { ObjectFile } from "../cells/object_files";

const MAGIC = "theseus-fi-update";
const FORMAT_VERSION = "1";
const NEWLINE: u8 = 0x0a;
const SPACE: u8 = 0x20;

export enum Role {
  Old,
  New,
  /** A dependent whose code stays, and whose object names the new cells' symbols. */
  Relinked,
  Transfer,
}

export class Entry {
  /** Its bytes are empty for an old cell. */
  file: Own<ObjectFile> | null = null;

  constructor(
    readonly role: Role,
    readonly name: string,
    /** Of the object that an old or relinked cell must have been loaded from. */
    readonly oldHash: u64,
    readonly size: usize,
  ) {}

  get expectsOldObject(): boolean {
    return this.role === Role.Old || this.role === Role.Relinked;
  }
}

/** Once it has been applied, it and its bytes must last for ever: the cells' names and files lie in them. */
export class Update {
  readonly entries: Inline<Vec<Own<Entry>>> = new Vec<Own<Entry>>();
  /** The swap waits until no task is inside an old cell. */
  needsQuiet: boolean = true;
}

class Cursor {
  constructor(public rest: string) {}

  /** The text up to the separator, which is passed over. */
  until(separator: u8): string {
    const rest = this.rest;
    const end = indexOfByte(rest, separator, 0);
    this.rest = rest.slice(end < rest.length ? end + 1 : end, rest.length);
    return rest.slice(0, end);
  }
}

function isNumber(word: string): boolean {
  for (const digit of bytesOf(word)) if (digit < 0x30 || digit > 0x39) return false;
  return word.length > 0;
}

function addEntry(update: Update, role: Role, words: Cursor): boolean {
  const name = words.until(SPACE);
  const hash = role === Role.Old || role === Role.Relinked ? words.until(SPACE) : "0";
  const size = role === Role.Old ? "0" : words.until(SPACE);
  if (name.length === 0 || !isNumber(hash) || !isNumber(size)) return false;
  update.entries.push(box(new Entry(role, name, parseDecimal(hash), parseDecimal(size))));
  return true;
}

function readLine(update: Update, line: string): boolean {
  const words = new Cursor(line);
  const verb = words.until(SPACE);
  if (verb === "old") return addEntry(update, Role.Old, words);
  if (verb === "new") return addEntry(update, Role.New, words);
  if (verb === "relink") return addEntry(update, Role.Relinked, words);
  if (verb === "transfer") return addEntry(update, Role.Transfer, words);
  if (line === "moment any") update.needsQuiet = false;
  return line === "moment any" || line === "moment quiet";
}

export function readUpdate(update: Update, bytes: Slice<u8>, failure: Failure): boolean {
  const text = new Cursor(stringOf(bytes));
  const heading = new Cursor(text.until(NEWLINE));
  if (heading.until(SPACE) !== MAGIC) return failure.set("not an update", "its first line is wrong");
  const version = heading.until(SPACE);
  if (version !== FORMAT_VERSION) return failure.set("update of an unknown version", version);
  if (parseDecimal(heading.rest) !== hashOf(text.rest))
    return failure.set("truncated or damaged update", "its checksum is wrong");
  for (let line = text.until(NEWLINE); line.length > 0; line = text.until(NEWLINE))
    if (!readLine(update, line)) return failure.set("malformed manifest line", line);
  if (update.entries.length === 0) return failure.set("empty update", "it lists no cell");
  let objects = bytesOf(text.rest);
  for (const entry of update.entries.items) {
    if (entry.size > objects.length) return failure.set("truncated object file", entry.name);
    entry.file = box(new ObjectFile(entry.name, objects.slice(0, entry.size)));
    objects = objects.slice(entry.size);
  }
  return true;
}
