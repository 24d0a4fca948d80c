// Reads files from an ISO 9660 image, by their Rock Ridge names where it has them.
import type { Refuse } from "./loading.js";

const SECTOR_SIZE = 2048;
const FIRST_DESCRIPTOR = 16;
const [PRIMARY_DESCRIPTOR, LAST_DESCRIPTOR] = [1, 255];
const ROOT_RECORD = 156;
const RecordField = { extent: 2, size: 10, flags: 25, nameLength: 32, name: 33 } as const;
const [IS_FOLDER, HAS_MORE_EXTENTS] = [2, 0x80];
/** Of all the folders that are read, together. */
const MAX_FOLDER_BYTES = 16 << 20;
const MAX_CONTINUATIONS = 4;

interface Entry {
  readonly start: number;
  readonly size: number;
  readonly flags: number;
}

export function isIso(file: Buffer): boolean {
  return (
    file.toString("latin1", FIRST_DESCRIPTOR * SECTOR_SIZE + 1, FIRST_DESCRIPTOR * SECTOR_SIZE + 6) ===
    "CD001"
  );
}

function entryOf(record: Buffer): Entry {
  const start = (record.readUInt32LE(RecordField.extent) + record[1]) * SECTOR_SIZE;
  return { start, size: record.readUInt32LE(RecordField.size), flags: record[RecordField.flags] };
}

export class IsoImage {
  private readonly root: Entry;
  /** By where each starts. Rock Ridge names are exact; others are in lower case after a slash, which no name has. */
  private readonly folders = new Map<number, Map<string, Entry>>();
  private folderBytes = 0;

  constructor(
    private readonly file: Buffer,
    private readonly refuse: Refuse,
  ) {
    let descriptor: Buffer;
    let sector = FIRST_DESCRIPTOR;
    do descriptor = this.slice(sector++ * SECTOR_SIZE, SECTOR_SIZE, "its list of volumes");
    while (descriptor[0] !== PRIMARY_DESCRIPTOR && descriptor[0] !== LAST_DESCRIPTOR);
    if (descriptor[0] !== PRIMARY_DESCRIPTOR) refuse("it has no primary volume");
    this.root = entryOf(descriptor.subarray(ROOT_RECORD));
  }

  kindOf(path: string): "file" | "folder" | undefined {
    const entry = this.find(path);
    return entry && (entry.flags & IS_FOLDER ? "folder" : "file");
  }

  read(path: string): Buffer {
    const entry = this.find(path);
    if (entry === undefined || entry.flags & IS_FOLDER) return this.refuse(`it has no file ${path}`);
    if (entry.flags & HAS_MORE_EXTENTS) this.refuse(`its file ${path} is in several pieces`);
    return this.slice(entry.start, entry.size, path);
  }

  private find(path: string): Entry | undefined {
    const trail = [this.root];
    for (const name of path.split("/").filter((part) => part !== "" && part !== ".")) {
      const folder = trail[trail.length - 1];
      if (!(folder.flags & IS_FOLDER)) return undefined;
      const entry =
        name === ".."
          ? folder
          : (this.list(folder).get(name) ?? this.list(folder).get(`/${name.toLowerCase()}`));
      if (entry === undefined) return undefined;
      if (name !== "..") trail.push(entry);
      else if (trail.length > 1) trail.pop();
    }
    return trail[trail.length - 1];
  }

  private slice(start: number, size: number, what: string): Buffer {
    if (size > 0 && start + size > this.file.length)
      this.refuse(`it is cut short: it ends before the end of ${what}`);
    return this.file.subarray(start, start + size);
  }

  private list(folder: Entry): Map<string, Entry> {
    const known = this.folders.get(folder.start);
    if (known !== undefined) return known;
    const records = this.slice(folder.start, folder.size, "a folder");
    if ((this.folderBytes += folder.size) > MAX_FOLDER_BYTES)
      this.refuse(`its folders are larger than the limit of ${MAX_FOLDER_BYTES >> 20} MiB`);
    const entries = new Map<string, Entry>();
    for (let at = 0; at < records.length;) {
      const record = records.subarray(at, at + records[at]);
      // No record crosses a sector, and zeros fill what is left of one.
      at += records[at] || SECTOR_SIZE - (at % SECTOR_SIZE);
      if (record.length === 0) continue;
      const nameEnd = RecordField.name + (record[RecordField.nameLength] ?? 0);
      if (nameEnd > record.length) this.refuse("one of its folders is damaged");
      const plainName = record.toString("latin1", RecordField.name, nameEnd).replace(/\.?(;\d+)?$/, "");
      const name =
        this.rockRidgeName(record.subarray(nameEnd + (nameEnd % 2))) || `/${plainName.toLowerCase()}`;
      if (!entries.has(name)) entries.set(name, entryOf(record));
    }
    this.folders.set(folder.start, entries);
    return entries;
  }

  /** The NM fields of a record's system use area, and of the areas that its CE fields lead to. */
  private rockRidgeName(first: Buffer): string {
    const [areas, parts]: Buffer[][] = [[first], []];
    for (const area of areas)
      for (let at = 0; at + 4 <= area.length && area[at + 2] >= 4; at += area[at + 2]) {
        const field = area.subarray(at, at + area[at + 2]);
        const signature = field[0] * 256 + field[1];
        if (signature === 0x4e4d) parts.push(field.subarray(5));
        if (signature !== 0x4345 || field.length < 28 || areas.length > MAX_CONTINUATIONS) continue;
        const start = field.readUInt32LE(4) * SECTOR_SIZE + field.readUInt32LE(12);
        areas.push(this.file.subarray(start, start + Math.min(field.readUInt32LE(20), SECTOR_SIZE)));
      }
    return Buffer.concat(parts).toString();
  }
}
