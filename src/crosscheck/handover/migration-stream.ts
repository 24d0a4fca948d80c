// QEMU's migration stream, which is big-endian. Every later QEMU loads the stream of an older machine type, and a
// device whose section is left out keeps its state of the reset.

export const MACHINE_TYPE = "pc-i440fx-7.2";
const [MAGIC, STREAM_VERSION] = ["QEVM", 3];

enum Tag {
  End = 0,
  Section = 4,
  Subsection = 5,
  Configuration = 7,
  Footer = 0x7e,
}

type Value = bigint | number | boolean;
export type Fields = Uint8Array | readonly Fields[];

function integers(size: number): (...values: Value[]) => Fields {
  return (...values) =>
    values.map((value) => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(value)));
      return bytes.subarray(8 - size);
    });
}

export const [u8, u16, u32, u64] = [1, 2, 4, 8].map(integers);

export function zeros(count: number): Fields {
  return new Uint8Array(count);
}

/** The elements of a little-endian array. */
export function elementsOf(bytes: Uint8Array, size: number): bigint[] {
  return Array.from({ length: bytes.length / size }, (_, index) =>
    bytes
      .subarray(index * size, (index + 1) * size)
      .reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
  );
}

export interface Section {
  name: string;
  instance?: number;
  version: number;
  fields: Fields;
}

function named(name: string): Fields {
  return [u8(name.length), Buffer.from(name)];
}

/** Comes after the fields of the structure that it extends. */
export function subsection(name: string, version: number, fields: Fields): Fields {
  return [u8(Tag.Subsection), named(name), u32(version), fields];
}

function flatten(fields: Fields): Uint8Array[] {
  return fields instanceof Uint8Array ? [fields] : fields.flatMap(flatten);
}

export function migrationStream(sections: readonly Section[]): Buffer {
  return Buffer.concat(
    flatten([
      [Buffer.from(MAGIC), u32(STREAM_VERSION)],
      [u8(Tag.Configuration), u32(MACHINE_TYPE.length), Buffer.from(MACHINE_TYPE)],
      sections.map(({ name, instance = 0, version, fields }, id) => [
        [u8(Tag.Section), u32(id), named(name), u32(instance, version)],
        fields,
        [u8(Tag.Footer), u32(id)],
      ]),
      u8(Tag.End),
    ]),
  );
}
