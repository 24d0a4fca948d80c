// Checkpoints as bytes for a file. Those that are written together share their pages, in the file and after it.
import { createHash } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { InputError } from "../support/errors.js";
import { type Checkpoint, PAGE_SIZE, type PageSet } from "./api.js";
import { coreBytes } from "./core-instance.js";

const MAGIC = Buffer.from("theseus-fi checkpoints\n");
const DIGEST_SIZE = 32;
const PAGES_IN_A_CHUNK = 4096;

/** A PageSet with the indexes of its pages among all the file's. */
interface StoredSet {
  readonly numbers: readonly number[];
  readonly pages: readonly number[];
}

interface Stored {
  readonly checkpoints: (Omit<Checkpoint, "base" | "changes"> & { base: number; changes: number })[];
  readonly sets: StoredSet[];
  readonly pageCount: number;
  readonly chunks: Uint8Array[];
}

const digestOf = (bytes: Uint8Array): Buffer => createHash("sha256").update(bytes).digest();

function indexIn<Item>(indexes: Map<Item, number>, item: Item): number {
  const index = indexes.get(item) ?? indexes.size;
  indexes.set(item, index);
  return index;
}

export function encodeCheckpoints(list: readonly Checkpoint[]): Uint8Array {
  const [setIndexes, pageIndexes] = [new Map<PageSet, number>(), new Map<Uint8Array, number>()];
  const checkpoints = list.map((checkpoint) => ({
    ...checkpoint,
    base: indexIn(setIndexes, checkpoint.base),
    changes: indexIn(setIndexes, checkpoint.changes),
  }));
  const sets = [...setIndexes.keys()].map(({ numbers, contents }) => ({
    numbers,
    pages: contents.map((page) => indexIn(pageIndexes, page)),
  }));
  const pages = [...pageIndexes.keys()];
  const chunks: Uint8Array[] = [];
  for (let first = 0; first < pages.length; first += PAGES_IN_A_CHUNK)
    chunks.push(deflateRawSync(Buffer.concat(pages.slice(first, first + PAGES_IN_A_CHUNK)), { level: 1 }));
  const body = serialize({ checkpoints, sets, pageCount: pages.length, chunks } satisfies Stored);
  return Buffer.concat([MAGIC, digestOf(coreBytes()), digestOf(body), body]);
}

/** Throws an InputError that names the file if it is damaged, or if another build of the machine wrote it. */
export function decodeCheckpoints(bytes: Uint8Array, name: string): Checkpoint[] {
  const field = (index: number): Uint8Array =>
    bytes.subarray(MAGIC.length + index * DIGEST_SIZE).subarray(0, DIGEST_SIZE);
  const body = bytes.subarray(MAGIC.length + 2 * DIGEST_SIZE);
  if (!MAGIC.equals(bytes.subarray(0, MAGIC.length))) throw new InputError(`${name} holds no checkpoints.`);
  if (!digestOf(body).equals(field(1))) throw new InputError(`${name} is damaged or cut short.`);
  if (!digestOf(coreBytes()).equals(field(0)))
    throw new InputError(`${name} was written by another build of the machine.`);
  const stored = deserialize(body) as Stored;
  const shared = new Uint8Array(new SharedArrayBuffer(stored.pageCount * PAGE_SIZE));
  stored.chunks.forEach((chunk, index) =>
    shared.set(inflateRawSync(chunk), index * PAGES_IN_A_CHUNK * PAGE_SIZE),
  );
  const pages = Array.from({ length: stored.pageCount }, (_, index) =>
    shared.subarray(index * PAGE_SIZE, (index + 1) * PAGE_SIZE),
  );
  const sets = stored.sets.map((set) => ({
    numbers: set.numbers,
    contents: set.pages.map((index) => pages[index]),
  }));
  // The arrays are views of the whole file, which a message to a worker would copy with them.
  const copy = (view: Uint8Array): Uint8Array => new Uint8Array(view);
  return stored.checkpoints.map(({ state, serial, devices, input, base, changes, ...rest }) => ({
    ...rest,
    state: copy(state),
    serial: copy(serial),
    devices: devices.map(copy),
    input: input.map(copy),
    base: sets[base],
    changes: sets[changes],
  }));
}
