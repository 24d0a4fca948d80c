// Gives code that was inlined from a language's own library the line that called it. Much of a program in Rust or C++
// is such code, and its own lines are ones that the user cannot change.
import { ByteReader } from "../byte-reader.js";
import { type Entry, readUnits } from "./entries.js";
import { filesOfLineTable, type LineRow, type SectionByName } from "./line-table.js";

const INLINED_SUBROUTINE = 0x1d;
const Name = {
  lines: 0x10,
  low: 0x11,
  high: 0x12,
  ranges: 0x55,
  callFile: 0x58,
  callLine: 0x59,
  addressBase: 0x73,
  rangesBase: 0x74,
} as const;
/** The entries of .debug_rnglists. */
const Kind = {
  end: 0,
  indexedBase: 1,
  indexedPair: 2,
  indexedLength: 3,
  offsets: 4,
  base: 5,
  pair: 6,
  length: 7,
} as const;
const TOOLCHAIN = /^\/(rustc|usr\/include|usr\/lib)\/|\/include\/c\+\+\//;

type Range = [start: number, end: number];

class UnitRanges {
  private readonly base: number;

  constructor(
    private readonly root: Entry,
    private readonly sectionOf: SectionByName,
  ) {
    this.base = this.addressIn(root, Name.low);
  }

  of(entry: Entry): Range[] {
    const [list, size] = [entry.attributes.get(Name.ranges), entry.attributes.get(Name.high)];
    if (typeof list !== "number") {
      const start = this.addressIn(entry, Name.low);
      // Before DWARF 4, the end is an address and not a size.
      return typeof size === "number" ? [[start, entry.version < 4 ? size : start + size]] : [];
    }
    if (entry.version < 5) return this.oldList(this.readerAt(".debug_ranges", list));
    const table = Number(this.root.attributes.get(Name.rangesBase) ?? 0);
    const isIndex = entry.indexed.includes(Name.ranges);
    const offset = isIndex ? table + this.readerAt(".debug_rnglists", table + 4 * list).u32() : list;
    return this.newList(this.readerAt(".debug_rnglists", offset));
  }

  private readerAt(section: string, offset: number): ByteReader {
    return new ByteReader(this.sectionOf(section) ?? new Uint8Array(), section, offset);
  }

  private addressAt(index: number): number {
    return this.readerAt(
      ".debug_addr",
      Number(this.root.attributes.get(Name.addressBase) ?? 0) + 8 * index,
    ).u64();
  }

  private addressIn({ attributes, indexed }: Entry, name: number): number {
    const value = Number(attributes.get(name) ?? 0);
    return indexed.includes(name) ? this.addressAt(value) : value;
  }

  private oldList(reader: ByteReader): Range[] {
    const ranges: Range[] = [];
    for (let base = this.base; ;) {
      const [start, end] = [reader.i64(), reader.i64()];
      if (start === 0 && end === 0) return ranges;
      if (start === -1) base = end;
      else ranges.push([base + start, base + end]);
    }
  }

  private newList(reader: ByteReader): Range[] {
    const ranges: Range[] = [];
    const fromLength = (start: number): Range => [start, start + reader.uleb()];
    for (let [kind, base] = [reader.u8(), this.base]; kind !== Kind.end; kind = reader.u8())
      if (kind === Kind.indexedBase) base = this.addressAt(reader.uleb());
      else if (kind === Kind.base) base = reader.u64();
      else if (kind === Kind.indexedPair)
        ranges.push([this.addressAt(reader.uleb()), this.addressAt(reader.uleb())]);
      else if (kind === Kind.indexedLength) ranges.push(fromLength(this.addressAt(reader.uleb())));
      else if (kind === Kind.offsets) ranges.push([base + reader.uleb(), base + reader.uleb()]);
      else if (kind === Kind.pair) ranges.push([reader.u64(), reader.u64()]);
      else if (kind === Kind.length) ranges.push(fromLength(reader.u64()));
      else reader.fail(`an entry has the kind ${kind}`);
    return ranges;
  }
}

/** The inlined calls that lie outside the toolchain's files. An outer one comes before those within it. */
function* ownCalls(sectionOf: SectionByName): Generator<LineRow> {
  for (const entries of readUnits(sectionOf)) {
    const [root, ...others] = entries.values();
    const calls = others.filter(({ tag }) => tag === INLINED_SUBROUTINE);
    if (calls.length === 0) continue;
    const files = filesOfLineTable(sectionOf, Number(root.attributes.get(Name.lines) ?? 0));
    const ranges = new UnitRanges(root, sectionOf);
    for (const call of calls) {
      const [file, line] = [
        files[Number(call.attributes.get(Name.callFile))],
        Number(call.attributes.get(Name.callLine)),
      ];
      if (file !== undefined && line > 0 && !TOOLCHAIN.test(file))
        for (const [start, end] of ranges.of(call)) yield { start, end, file, line };
    }
  }
}

/** Changes rows of a line table in place. It leaves all of them as they are if it throws. */
export function attributeToCallers(rows: readonly LineRow[], sectionOf: SectionByName): void {
  const foreign = rows.filter(({ file }) => TOOLCHAIN.test(file)).sort((a, b) => a.start - b.start);
  if (foreign.length === 0) return;
  for (const { start, end, file, line } of [...ownCalls(sectionOf)]) {
    let index = 0;
    for (let past = foreign.length; index < past;) {
      const middle = (index + past) >>> 1;
      if (foreign[middle].start < start) index = middle + 1;
      else past = middle;
    }
    // The linker has dropped a function whose calls lie at address zero.
    for (; start > 1 && index < foreign.length && foreign[index].start < end; index++)
      Object.assign(foreign[index], { file, line });
  }
}
