// An ELF executable for x86, of 32 or 64 bits: its segments, notes, sections and symbols.
import { alignUp } from "../byte-writer.js";
import {
  ELF_CLASS_64,
  ELF_LITTLE_ENDIAN,
  ELF_MACHINE_I386,
  ELF_MACHINE_X86_64,
  ELF_MAGIC,
  SectionType,
} from "./format.js";

const ELF_CLASS_32 = 1;
const SegmentType = { loadable: 1, notes: 4 } as const;
/** No kernel comes near it, and it bounds the work of placing them. */
const MAX_SEGMENTS = 256;

/** The offsets of fields, and the sizes of entries, in each class. */
const LAYOUTS = {
  32: {
    headerSize: 52,
    header: { entry: 24, segments: 28, sections: 32, segmentCount: 44, sectionCount: 48, names: 50 },
    segment: { bytes: 32, offset: 4, virtual: 8, physical: 12, length: 16, size: 20 },
    section: { bytes: 40, address: 12, offset: 16, size: 20, link: 24, alignment: 32 },
    symbol: { bytes: 16, value: 4, size: 8, info: 12, section: 14 },
  },
  64: {
    headerSize: 64,
    header: { entry: 24, segments: 32, sections: 40, segmentCount: 56, sectionCount: 60, names: 62 },
    segment: { bytes: 56, offset: 8, virtual: 16, physical: 24, length: 32, size: 40 },
    section: { bytes: 64, address: 16, offset: 24, size: 32, link: 40, alignment: 48 },
    symbol: { bytes: 24, value: 8, size: 16, info: 4, section: 6 },
  },
} as const;

type Refuse = (reason: string) => never;

export interface ExecutableSegment {
  readonly virtual: bigint;
  /** Rounded above 2^53, which is beyond any memory. So is `size`. */
  readonly physical: number;
  readonly bytes: Uint8Array;
  /** With the zeroed part after `bytes`. */
  readonly size: number;
}

export interface SectionTable {
  readonly count: number;
  readonly entrySize: number;
  /** The index of the section that holds the sections' names. */
  readonly namesIndex: number;
  readonly bytes: Uint8Array;
}

export interface ExecutableSection {
  readonly name: string;
  readonly type: number;
  readonly flags: number;
  readonly address: bigint;
  readonly size: number;
  readonly link: number;
  /** Empty for one that takes no room in the file. */
  readonly bytes: Buffer;
}

export interface ExecutableSymbol {
  readonly name: string;
  readonly address: bigint;
  /** 0 for a label. */
  readonly size: number;
  readonly section: ExecutableSection;
}

const SYMBOL_TABLE = 2;
/** Symbols of higher types stand for sections, files and thread-local offsets. */
const LAST_ADDRESS_TYPE = 2;
const MAX_NAME_BYTES = 1024;

function nameAt(names: Buffer | undefined, offset: number): string {
  const bytes = names?.subarray(offset, offset + MAX_NAME_BYTES) ?? Buffer.alloc(0);
  return bytes.toString("utf8", 0, bytes.includes(0) ? bytes.indexOf(0) : bytes.length);
}

export function isElf(file: Uint8Array): boolean {
  return file.length >= LAYOUTS[32].headerSize && ELF_MAGIC.every((byte, index) => file[index] === byte);
}

/** Reads each part when it is asked for, and refuses only what is wrong with that part. */
export class Executable {
  readonly bits: 32 | 64;
  private readonly layout: (typeof LAYOUTS)[32 | 64];

  /** The file has passed `isElf`. */
  constructor(
    private readonly file: Buffer,
    private readonly refuse: Refuse,
  ) {
    const isForX86 = [ELF_MACHINE_I386, ELF_MACHINE_X86_64].includes(file.readUInt16LE(18));
    if (!isForX86 || file[5] !== ELF_LITTLE_ENDIAN || ![ELF_CLASS_32, ELF_CLASS_64].includes(file[4]))
      refuse("it is an ELF file for another processor than x86");
    this.bits = file[4] === ELF_CLASS_64 ? 64 : 32;
    this.layout = LAYOUTS[this.bits];
    if (file.length < this.layout.headerSize) refuse("it ends inside its ELF header");
  }

  /** Virtual. */
  get entry(): bigint {
    return this.address(this.layout.header.entry);
  }

  segments(): ExecutableSegment[] {
    const fields = this.layout.segment;
    const segments = this.segmentHeaders(SegmentType.loadable).flatMap(({ at, index }) => {
      const size = this.size(at + fields.size);
      if (size === 0) return [];
      const bytes = this.contents(at, index);
      if (bytes.length > size) this.refuse(`segment ${index} is larger in the file than in memory`);
      return {
        virtual: this.address(at + fields.virtual),
        physical: this.size(at + fields.physical),
        bytes,
        size,
      };
    });
    return segments.length > 0 ? segments : this.refuse("it has no loadable segment");
  }

  /** The first note of this owner and type. */
  note(owner: string, type: number): Buffer | undefined {
    for (const { at, index } of this.segmentHeaders(SegmentType.notes)) {
      const notes = this.contents(at, index).subarray(0, 1 << 16);
      for (let offset = 0; offset + 12 <= notes.length;) {
        const [nameLength, length, found] = [0, 4, 8].map((field) => notes.readUInt32LE(offset + field));
        const start = offset + 12 + alignUp(nameLength, 4);
        if (
          found === type &&
          nameLength === owner.length + 1 &&
          notes.toString("latin1", offset + 12, start).startsWith(owner)
        )
          return notes.subarray(start, start + length);
        offset = start + alignUp(length, 4);
      }
    }
    return undefined;
  }

  /** A copy of the section table, in which each section that no segment loads has the address that `load` gives it. */
  sectionTable(load: (bytes: Uint8Array, alignment: number) => number): SectionTable {
    const { file, layout } = this;
    const fields = layout.section;
    const count = file.readUInt16LE(layout.header.sectionCount);
    const start = count === 0 ? 0 : this.size(layout.header.sections);
    if (start + count * fields.bytes > file.length) this.refuse("it ends inside its section table");
    const bytes = Buffer.from(file.subarray(start, start + count * fields.bytes));
    for (let index = 0; index < count; index++) {
      const at = start + index * fields.bytes;
      const [offset, size] = [this.size(at + fields.offset), this.size(at + fields.size)];
      const type = file.readUInt32LE(at + 4);
      const isEmpty = size === 0 || type === SectionType.null || type === SectionType.nobits;
      if (isEmpty || this.address(at + fields.address) !== 0n) continue;
      if (offset + size > file.length) this.refuse(`section ${index} reaches past the end of the file`);
      const address = load(
        file.subarray(offset, offset + size),
        Math.max(1, this.size(at + fields.alignment)),
      );
      bytes.writeUInt32LE(address, at - start + fields.address);
    }
    return { count, entrySize: fields.bytes, namesIndex: file.readUInt16LE(layout.header.names), bytes };
  }

  sections(): ExecutableSection[] {
    const { file, layout } = this;
    const fields = layout.section;
    const [count, start] = [file.readUInt16LE(layout.header.sectionCount), this.size(layout.header.sections)];
    if (count > 0 && start + count * fields.bytes > file.length)
      this.refuse("it ends inside its section table");
    const sections = Array.from({ length: count }, (_, index) => {
      const at = start + index * fields.bytes;
      const [offset, size, type] = [
        this.size(at + fields.offset),
        this.size(at + fields.size),
        file.readUInt32LE(at + 4),
      ];
      const length = type === SectionType.null || type === SectionType.nobits ? 0 : size;
      if (length > 0 && offset + length > file.length)
        this.refuse(`section ${index} reaches past the end of the file`);
      return {
        name: file.readUInt32LE(at),
        type,
        flags: file.readUInt32LE(at + 8),
        address: this.address(at + fields.address),
        size,
        link: file.readUInt32LE(at + fields.link),
        bytes: file.subarray(offset, offset + length),
      };
    });
    const names = sections.at(file.readUInt16LE(layout.header.names))?.bytes;
    return sections.map((section) => ({ ...section, name: nameAt(names, section.name) }));
  }

  /** Those that name an address in a section. */
  symbols(): ExecutableSymbol[] {
    const fields = this.layout.symbol;
    const sections = this.sections();
    const table = sections.find(({ type }) => type === SYMBOL_TABLE);
    if (table === undefined) return [];
    const { bytes } = table;
    const word = (at: number): bigint =>
      this.bits === 64 ? bytes.readBigUInt64LE(at) : BigInt(bytes.readUInt32LE(at));
    const symbols: ExecutableSymbol[] = [];
    for (let at = 0; at + fields.bytes <= bytes.length; at += fields.bytes) {
      const index = bytes.readUInt16LE(at + fields.section);
      const name = nameAt(sections.at(table.link)?.bytes, bytes.readUInt32LE(at));
      if (
        index === 0 ||
        index >= sections.length ||
        name === "" ||
        (bytes[at + fields.info] & 0xf) > LAST_ADDRESS_TYPE
      )
        continue;
      symbols.push({
        name,
        address: word(at + fields.value),
        size: Number(word(at + fields.size)),
        section: sections[index],
      });
    }
    return symbols;
  }

  private address(at: number): bigint {
    return this.bits === 64 ? this.file.readBigUInt64LE(at) : BigInt(this.file.readUInt32LE(at));
  }

  private size(at: number): number {
    return Number(this.address(at));
  }

  private segmentHeaders(type: number): { at: number; index: number }[] {
    const { file, layout } = this;
    const count = file.readUInt16LE(layout.header.segmentCount);
    if (count > MAX_SEGMENTS)
      this.refuse(`it has ${count} program headers, and the limit is ${MAX_SEGMENTS}`);
    return Array.from({ length: count }, (_, index) => {
      const at = this.size(layout.header.segments) + index * layout.segment.bytes;
      if (at + layout.segment.bytes > file.length) this.refuse(`it ends inside program header ${index}`);
      return { at, index };
    }).filter(({ at }) => file.readUInt32LE(at) === type);
  }

  private contents(at: number, index: number): Buffer {
    const [offset, length] = [
      this.size(at + this.layout.segment.offset),
      this.size(at + this.layout.segment.length),
    ];
    if (length > 0 && offset + length > this.file.length)
      this.refuse(`segment ${index} reaches past the end of the file`);
    return this.file.subarray(offset, offset + length);
  }
}
