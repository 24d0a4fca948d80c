// What each of the paper's workloads has made, part by part. Memory may hold anything, so every walk is bounded.
import type { Target } from "../../../injector/target.js";
import { linesOf, type Product } from "../../../replay/product.js";
import type { GuestImage } from "../../compiled/guest-image.js";
import type { GuestObject } from "../../compiled/guest-memory.js";
import { bytesOfHeapString, mappingIn, vectorOf } from "../memory/collections.js";
import { Kernel } from "../memory/kernel.js";
import { findScreen } from "../memory/screen.js";
import { THESEUS_WORKLOADS } from "../names.js";

const HEAP_STRING = "heap_string::HeapString";
const MAX_ENTRIES = 16;
const MAX_DEPTH = 3;
const MAX_FILE_BYTES = 1 << 20;

const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("latin1");

function pixelReader(kernel: Kernel): () => Product {
  const { start, size, width } = findScreen(kernel);
  return () => {
    const pixels = new Uint32Array(Uint8Array.from(kernel.memory.bytes(start, size)).buffer);
    return new Map(
      Array.from(pixels, (colour, index) => [
        `the pixel at x ${index % width}, y ${Math.floor(index / width)}`,
        `0x${colour.toString(16).padStart(8, "0")}`,
      ]),
    );
  };
}

function filesIn(directory: GuestObject, path: string, depth: number): [string, string][] {
  const { memory } = directory;
  return vectorOf(memory, directory.placeOf("entries"), "directory::DirectoryEntry", MAX_ENTRIES).flatMap(
    (entry): [string, string][] => {
      const name = `${path}/${textOf(bytesOfHeapString(entry.inside("name", HEAP_STRING)).subarray(0, 100))}`;
      if (entry.get("file") === 0)
        return [
          [name, "a directory"],
          ...(depth < MAX_DEPTH
            ? filesIn(entry.follow("directory", "directory::Directory"), name, depth + 1)
            : []),
        ];
      const file = entry.follow("file", "memory_file::MemoryFile");
      const { start, size } = mappingIn(file, "pages");
      const content = memory.bytes(start, Math.min(size, file.get("size"), MAX_FILE_BYTES));
      return [[name, `a file of ${file.get("size")} bytes`], ...linesOf(textOf(content), name)];
    },
  );
}

/** Undefined for a workload whose observer already gives its result as text. */
export function productReader(
  target: Target,
  image: GuestImage,
  workload: string,
): (() => Product) | undefined {
  if (!THESEUS_WORKLOADS.some((name) => name === workload)) return undefined;
  const kernel = new Kernel(target, image);
  if (workload === "graphics") return pixelReader(kernel);
  const root = kernel.memory.object("directory::Directory", kernel.state("root directory"));
  if (workload === "fs") return () => new Map(filesIn(root, "", 1));
  const journal = kernel.memory.object(HEAP_STRING, kernel.state("journal"));
  return () => new Map(linesOf(textOf(bytesOfHeapString(journal)), "the journal"));
}
