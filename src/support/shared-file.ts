// Plain data in a file that loads quickly. The contents of its typed arrays lie together, each only once, and are
// read into shared memory in one piece. Only the build writes such files, so the reader trusts their contents.
import { createHash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { Deserializer, Serializer } from "node:v8";
import { replaceFile } from "./replace-file.js";

const FORMAT_VERSION = 1;
const ARRAY_TYPES = [Uint8Array, Uint16Array, Uint32Array, Int32Array, Float64Array, BigUint64Array];
const ALIGNMENT = 8;
/** The version, and where the structure starts. The arrays' contents come between. */
const HEADER_BYTES = 8;

type TypedArray = InstanceType<(typeof ARRAY_TYPES)[number]>;
type ArrayType = new (buffer: ArrayBufferLike, offset: number, length: number) => TypedArray;

class Writer extends Serializer {
  readonly contents: Uint8Array[] = [];
  end = HEADER_BYTES;
  private readonly offsets = new Map<string, number>();
  declare _setTreatArrayBufferViewsAsHostObjects: (flag: boolean) => void;

  _writeHostObject(array: TypedArray): void {
    const type = ARRAY_TYPES.findIndex((each) => array instanceof each);
    if (type === -1) throw new TypeError(`A ${array.constructor.name} cannot be stored.`);
    const isShared = Number(array.buffer instanceof SharedArrayBuffer);
    for (const field of [type, this.offsetOf(array), array.length, isShared]) this.writeUint32(field);
  }

  private offsetOf(array: TypedArray): number {
    const bytes = Buffer.from(array.buffer, array.byteOffset, array.byteLength);
    const key = createHash("sha256").update(bytes).digest("base64");
    let offset = this.offsets.get(key);
    if (offset === undefined) {
      this.offsets.set(key, (offset = this.end));
      const padding = new Uint8Array(-bytes.length & (ALIGNMENT - 1));
      this.contents.push(bytes, padding);
      this.end += bytes.length + padding.length;
    }
    return offset;
  }
}

class Reader extends Deserializer {
  constructor(
    private readonly file: SharedArrayBuffer,
    start: number,
  ) {
    super(new Uint8Array(file, start));
  }

  _readHostObject(): TypedArray {
    const type = ARRAY_TYPES[this.readUint32()] as ArrayType;
    const array = new type(this.file, this.readUint32(), this.readUint32());
    return this.readUint32() === 1 ? array : array.slice();
  }
}

export function writeSharedFile(path: string, value: unknown): void {
  const writer = new Writer();
  writer._setTreatArrayBufferViewsAsHostObjects(true);
  writer.writeHeader();
  writer.writeValue(value);
  const header = new Uint8Array(Uint32Array.of(FORMAT_VERSION, writer.end).buffer);
  replaceFile(path, Buffer.concat([header, ...writer.contents, writer.releaseBuffer()]));
}

function readIntoSharedMemory(path: string): SharedArrayBuffer {
  const file = openSync(path, "r");
  try {
    const bytes = new Uint8Array(new SharedArrayBuffer(fstatSync(file).size));
    for (let done = 0, count; (count = readSync(file, bytes.subarray(done))) > 0;) done += count;
    return bytes.buffer;
  } finally {
    closeSync(file);
  }
}

/**
 * Arrays that lay in shared memory do so again, and must never be changed, since equal ones share their bytes.
 * Throws if the file is missing or cut short, or if its version or that of Node's serialiser is unknown.
 */
export function readSharedFile(path: string): unknown {
  const file = readIntoSharedMemory(path);
  const [version, start] = new Uint32Array(file, 0, 2);
  if (version !== FORMAT_VERSION) throw new Error(`${path} has the unknown version ${version}.`);
  const reader = new Reader(file, start);
  reader.readHeader();
  return reader.readValue();
}
