// Reads a guest's objects through the compiler's layouts. Memory may hold anything, so no read throws and every
// length is bounded: what cannot be read counts as zero or as empty. A name that the layouts lack does throw.
import type { ClassLayout, FieldLayout, Layouts } from "../../compiler/layouts.js";
import type { Target } from "../../injector/target.js";

/** Addresses are numbers here. That is exact in the lower half of the address space, where all objects lie. */
const ADDRESS_LIMIT = 2 ** 47;
export const MAX_NAME_BYTES = 200;
const [SPACE, TILDE, QUESTION_MARK] = Buffer.from(" ~?");
const NO_BYTES = new Uint8Array(0);

export class GuestTypes {
  private readonly classes = new Map<string, ClassLayout>();

  constructor(private readonly layouts: Layouts) {
    for (const [cell, { classes }] of Object.entries(layouts))
      for (const [name, layout] of Object.entries(classes)) this.classes.set(`${cell}::${name}`, layout);
  }

  /** Whether the cell was compiled with the guest. */
  has(cell: string): boolean {
    return Object.hasOwn(this.layouts, cell);
  }

  /** `name` is `cell::Class`. */
  layout(name: string): ClassLayout {
    return this.classes.get(name) ?? missing(`class ${name}`);
  }

  constant(cell: string, name: string): number {
    return Number(this.layouts[cell]?.constants[name] ?? missing(`constant ${cell}::${name}`));
  }

  enumeration(cell: string, name: string): Readonly<Record<string, number>> {
    return this.layouts[cell]?.enums[name] ?? missing(`enum ${cell}::${name}`);
  }
}

function missing(what: string): never {
  throw new Error(`the guest has no ${what}`);
}

export class GuestMemory {
  constructor(
    private readonly target: Pick<Target, "read" | "readWord" | "readNumber">,
    readonly types: GuestTypes,
  ) {}

  bytes(address: number, length: number): Uint8Array {
    if (length === 0 || address < 0 || address >= ADDRESS_LIMIT) return NO_BYTES;
    return this.target.read(BigInt(address), length) ?? NO_BYTES;
  }

  exactWord(address: number): bigint {
    return address >= ADDRESS_LIMIT ? 0n : (this.target.readWord(BigInt(address)) ?? 0n);
  }

  word(address: number): number {
    return this.unsigned(address, 8);
  }

  unsigned(address: number, size: number): number {
    const { target } = this;
    if (target.readNumber !== undefined && size > 0 && address >= 0 && address < ADDRESS_LIMIT)
      return target.readNumber(address, size);
    if (size === 8) return Number(this.exactWord(address));
    return this.bytes(address, size).reduceRight((sum, byte) => sum * 256 + byte, 0);
  }

  /** Up to `limit` consecutive quadwords. */
  words(address: number, count: number, limit: number): number[] {
    const words: number[] = [];
    for (let index = 0; index < Math.min(count, limit); index++) words.push(this.word(address + 8 * index));
    return words;
  }

  /** The string whose address and length lie at `place`. */
  name(place: number): string {
    return this.text(this.word(place), this.word(place + 8));
  }

  /** Cut short, and with `?` for what is not printable. */
  text(address: number, length: number): string {
    const bytes = this.bytes(address, Math.min(length, MAX_NAME_BYTES));
    let text = "";
    for (const byte of bytes)
      text += String.fromCharCode(byte >= SPACE && byte <= TILDE ? byte : QUESTION_MARK);
    return text;
  }

  object(type: string, address: number): GuestObject {
    return new GuestObject(this, type, address);
  }
}

/** Reads only the fields that it is asked for, since each byte that an observer reads becomes live. */
export class GuestObject {
  private readonly layout: ClassLayout;

  constructor(
    readonly memory: GuestMemory,
    private readonly type: string,
    readonly address: number,
  ) {
    this.layout = memory.types.layout(type);
  }

  private field(name: string): FieldLayout {
    return this.layout.fields[name] ?? missing(`field ${this.type}.${name}`);
  }

  placeOf(field: string): number {
    return this.address + this.field(field).offset;
  }

  sizeOf(field: string): number {
    return this.field(field).size;
  }

  /** An unsigned integer, enum, boolean or pointer; or the first word of a larger field. */
  get(field: string): number {
    const { offset, size } = this.field(field);
    return this.memory.unsigned(this.address + offset, Math.min(size, 8));
  }

  name(field: string): string {
    return this.memory.name(this.placeOf(field));
  }

  /** The object that the field points to. */
  follow(field: string, type: string): GuestObject {
    return this.memory.object(type, this.get(field));
  }

  /** The object or value that lies in the field. */
  inside(field: string, type: string): GuestObject {
    return this.memory.object(type, this.placeOf(field));
  }
}
