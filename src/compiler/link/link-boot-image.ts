import { InputError } from "../../support/errors.js";
import { alignUp, ByteWriter, viewOf } from "../../binary/byte-writer.js";
import {
  kindOf,
  RelocationType,
  type ElfSection,
  type ElfSymbol,
  type SectionKind,
} from "../../binary/elf/format.js";
import { readObject } from "../../binary/elf/read-object.js";
import {
  BOOT_MEMORY_SIZE,
  BOOT_STUB_SIZE,
  bootStub,
  LOAD_ADDRESS,
  PAGE_SIZE,
  trampoline,
} from "./boot-code.js";
import { resolve, type NamedObject, type Resolution } from "./resolve.js";

export interface NamedBytes {
  readonly name: string;
  readonly bytes: Uint8Array;
}

export interface LinkRequest {
  readonly objects: readonly NamedBytes[];
  /** Called in long mode with the address of the Multiboot information. */
  readonly entry: string;
  /** Stored as they are, in the table at `__files`. */
  readonly files: readonly NamedBytes[];
  /** Symbols to keep although nothing in the image refers to them. */
  readonly keep?: readonly string[];
}

export interface ImageSymbol {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  readonly kind: SectionKind;
  /** The object that defines it, or null if the linker does. */
  readonly object: string | null;
}

export interface BootImage {
  readonly image: Uint8Array;
  /** In order of address. Local symbols are included, so a name may occur twice. */
  readonly symbols: ImageSymbol[];
}

const IDENTITY_MAPPED_END = 2 ** 30;

/** A count, four quadwords a file, and then the names and contents that they point to. */
function fileTable(files: readonly NamedBytes[], address: number): Uint8Array {
  const table = new ByteWriter().u64(files.length);
  const contents = new ByteWriter();
  const contentsAddress = address + 8 + 32 * files.length;
  for (const part of files.flatMap(({ name, bytes }) => [Buffer.from(name), bytes])) {
    table.u64(contentsAddress + contents.length).u64(part.length);
    contents.bytes(part).align(8);
  }
  return table.bytes(contents.finish()).finish();
}

/** Gives addresses to the kept sections, and to what the linker adds. */
class Layout {
  readonly addresses = new Map<ElfSection, number>();
  readonly marks = new Map<string, ImageSymbol>();
  readonly additions = new Map<number, Uint8Array>();
  readonly fileEnd: number;
  readonly bootMemory: number;
  private next = LOAD_ADDRESS;

  constructor(sections: readonly ElfSection[], files: readonly NamedBytes[]) {
    const frames = sections.filter(({ name }) => name === ".eh_frame");
    const ofKind = (kind: SectionKind): ElfSection[] =>
      sections.filter((section) => kindOf(section) === kind && !frames.includes(section));

    this.mark("__text_start", "text", PAGE_SIZE);
    this.next += BOOT_STUB_SIZE;
    this.place(ofKind("text"));

    this.mark("__rodata_start", "rodata", PAGE_SIZE);
    this.place(ofKind("rodata"));
    this.mark("__eh_frame_start", "rodata", 8);
    this.place(frames);
    this.mark("__eh_frame_end", "rodata", 1);
    this.mark("__trampoline_start", "rodata", 8);
    this.add(trampoline());
    this.mark("__trampoline_end", "rodata", 1);
    this.add(fileTable(files, this.mark("__files", "rodata", 8)));

    this.mark("__data_start", "data", PAGE_SIZE);
    this.place(ofKind("data"));
    this.fileEnd = this.next;
    this.place(ofKind("bss"));
    this.bootMemory = alignUp(this.next, PAGE_SIZE);
    this.next = this.bootMemory + BOOT_MEMORY_SIZE;
    if (this.mark("__image_end", "bss", PAGE_SIZE) > IDENTITY_MAPPED_END)
      throw new InputError(`the image takes ${this.next - LOAD_ADDRESS} bytes, and must end below 1 GiB`);
  }

  addressOf({ section, name, value }: ElfSymbol): number | undefined {
    if (section === "absolute") return value;
    if (typeof section === "string") return this.marks.get(name)?.address;
    const start = this.addresses.get(section);
    return start === undefined ? undefined : start + value;
  }

  private mark(name: string, kind: SectionKind, alignment: number): number {
    this.next = alignUp(this.next, alignment);
    this.marks.set(name, { name, address: this.next, size: 0, kind, object: null });
    return this.next;
  }

  private place(sections: readonly ElfSection[]): void {
    for (const section of sections) {
      this.next = alignUp(this.next, section.alignment);
      this.addresses.set(section, this.next);
      this.next += section.size;
    }
  }

  private add(bytes: Uint8Array): void {
    this.additions.set(this.next, bytes);
    this.next += bytes.length;
  }
}

/** Where the kept sections and their symbols lie. */
export type Placement = Pick<Layout, "addresses" | "addressOf" | "marks">;

/** `image` starts at the address `base`. */
export function copySections(
  image: Uint8Array,
  base: number,
  layout: Placement,
  resolution: Resolution,
): void {
  const view = viewOf(image);
  const problems = new Set<string>();
  for (const [section, start] of layout.addresses) {
    if (section.bytes.length > 0) image.set(section.bytes, start - base);
    const place = `${resolution.sections.get(section) ?? ""}: ${section.name}`;
    for (const { offset, type, symbol, addend } of section.relocations) {
      const target = layout.addressOf(resolution.definitionOf(symbol));
      const field = start + offset;
      if (target === undefined) problems.add(`${place} refers to ${symbol.name}, which no object defines`);
      else if (type === RelocationType.absolute64)
        view.setBigInt64(field - base, BigInt(target + addend), true);
      else if (type !== RelocationType.pc32 && type !== RelocationType.plt32)
        problems.add(`${place} has a relocation of type ${type}; only 64, PC32 and PLT32 are supported`);
      else if (Math.abs(target + addend - field) >= 2 ** 31)
        problems.add(`${place} cannot reach ${symbol.name}`);
      else view.setInt32(field - base, target + addend - field, true);
    }
  }
  if (problems.size > 0) throw new InputError([...problems].join("\n"));
}

export function listSymbols(objects: readonly NamedObject[], layout: Placement): ImageSymbol[] {
  const symbols = [...layout.marks.values()];
  for (const object of objects)
    for (const symbol of object.symbols) {
      const { name, size, section } = symbol;
      const [address, kind] = [
        layout.addressOf(symbol),
        typeof section === "string" ? null : kindOf(section),
      ];
      if (name !== "" && kind !== null && address !== undefined)
        symbols.push({ name, address, size, kind, object: object.name });
    }
  return symbols.sort((a, b) => a.address - b.address);
}

/** Links objects into a flat Multiboot 1 image that is loaded at 1 MiB. docs/compiler.md gives its layout. */
export function linkBootImage({ objects: inputs, entry, files, keep = [] }: LinkRequest): BootImage {
  const objects = inputs.map(({ name, bytes }) => ({ name, ...readObject(bytes, name) }));
  const resolution = resolve(objects, [entry, ...keep]);
  const layout = new Layout([...resolution.sections.keys()], files);
  const entryAddress = layout.addressOf(resolution.roots[0]);
  if (entryAddress === undefined) throw new InputError(`the entry, ${entry}, is not in a loaded section`);

  const image = new Uint8Array(layout.fileEnd - LOAD_ADDRESS);
  image.set(bootStub({ entry: entryAddress, fileEnd: layout.fileEnd, bootMemory: layout.bootMemory }));
  for (const [address, bytes] of layout.additions) image.set(bytes, address - LOAD_ADDRESS);
  copySections(image, LOAD_ADDRESS, layout, resolution);
  return { image, symbols: listSymbols(objects, layout) };
}
