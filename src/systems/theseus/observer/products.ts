// What each workload must have made, as docs/workloads.md defines it. The guest's own verdict plays no part.
import { createHash } from "node:crypto";
import type { GuestMemory, GuestObject } from "../../compiled/guest-memory.js";
import { bytesOfHeapString, mappingIn, PAGE_SIZE, vectorOf } from "../memory/collections.js";
import type { Kernel } from "../memory/kernel.js";
import { streamDefect } from "../../compiled/message-order.js";
import { ownResultReader } from "../own-cells/result.js";
import { findScreen } from "../memory/screen.js";

export interface Judgement {
  /** Must equal the golden run's. */
  result: string;
  defect: string | null;
}

/** `restarts` says how often the task of a name may have started again. */
export type ProductCheck = (memory: GuestMemory, restarts: (task: string) => number) => Judgement;

const MAX_ENTRIES = 16;

function digestOf(bytes: Uint8Array | string): string {
  return createHash("sha1").update(bytes).digest("hex");
}

function lines(count: number, line: (index: number) => string | number): Buffer {
  return Buffer.from(Array.from({ length: count }, (_, index) => `${line(index)}\n`).join(""));
}

function firstWrongLine(found: Uint8Array, expected: Buffer): number {
  const wrong = expected.findIndex((byte, index) => byte !== found[index]);
  return expected.toString("latin1", 0, wrong < 0 ? undefined : wrong).split("\n").length;
}

function journalReader(kernel: Kernel): (memory: GuestMemory) => Uint8Array {
  const address = kernel.state("journal");
  return (memory) => bytesOfHeapString(memory.object("heap_string::HeapString", address));
}

/** A digest of the pages' digests. Most pages are as the last run left them, and comparing is cheaper than hashing. */
function checkPixels(kernel: Kernel): ProductCheck {
  const { start, size } = findScreen(kernel);
  const known: { pixels: Uint8Array; digest: string }[] = [];
  return (memory) => {
    const screen = memory.bytes(start, size);
    let digests = "";
    for (let page = 0; page * PAGE_SIZE < screen.length; page++) {
      const pixels = screen.subarray(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
      if (page === known.length || Buffer.compare(pixels, known[page].pixels) !== 0)
        known[page] = { pixels, digest: digestOf(pixels) };
      digests += known[page].digest;
    }
    return { result: digestOf(digests), defect: null };
  };
}

function checkExitValues(kernel: Kernel): ProductCheck {
  const journal = journalReader(kernel);
  const span = kernel.types.constant("spawn_workload", "NUMBERS_PER_CHILD");
  const squaresBelow = (end: number): number => ((end - 1) * end * (2 * end - 1)) / 6;
  const expected = lines(
    kernel.types.constant("spawn_workload", "CHILDREN"),
    (child) => squaresBelow((child + 1) * span) - squaresBelow(child * span),
  );
  return (memory) => {
    const found = journal(memory);
    const defect = expected.equals(found) ? null : `exit value ${firstWrongLine(found, expected)} is wrong`;
    return { result: "", defect };
  };
}

interface Tree {
  [name: string]: Tree | Buffer;
}

function treeDefect(directory: GuestObject, expected: Tree, path: string): string | null {
  const { memory } = directory;
  const entries = vectorOf(memory, directory.placeOf("entries"), "directory::DirectoryEntry", MAX_ENTRIES);
  const names = entries.map((entry) =>
    Buffer.from(bytesOfHeapString(entry.inside("name", "heap_string::HeapString"))).toString("latin1"),
  );
  for (const [name, wanted] of Object.entries(expected)) {
    const entry = entries[names.indexOf(name)] as GuestObject | undefined;
    const isFile = Buffer.isBuffer(wanted);
    if (entry === undefined || entry.get(isFile ? "file" : "directory") === 0)
      return `${path}/${name} is missing`;
    const defect = isFile
      ? fileDefect(entry.follow("file", "memory_file::MemoryFile"), wanted, `${path}/${name}`)
      : treeDefect(entry.follow("directory", "directory::Directory"), wanted, `${path}/${name}`);
    if (defect !== null) return defect;
  }
  // The root is not the workload's alone, so it may hold more.
  return path !== "" && names.length > Object.keys(expected).length ? `${path} holds too much` : null;
}

function fileDefect(file: GuestObject, expected: Buffer, path: string): string | null {
  if (file.get("size") !== expected.length) return `${path} has the wrong size`;
  const pages = mappingIn(file, "pages");
  const found = file.memory.bytes(pages.start, Math.min(pages.size, expected.length));
  return expected.equals(found) ? null : `line ${firstWrongLine(found, expected)} of ${path} is wrong`;
}

function checkFiles(kernel: Kernel): ProductCheck {
  const root = kernel.state("root directory");
  const [count, length, keepEvery] = ["NOTES", "LINES_PER_NOTE", "KEEP_EVERY"].map((name) =>
    kernel.types.constant("fs_workload", name),
  );
  const notes = Array.from({ length: count }, (_, note) =>
    lines(length, (line) => `the square of ${note * length + line} is ${(note * length + line) ** 2}`),
  );
  const kept = notes.flatMap((text, note) =>
    note % keepEvery === 0 ? [[`note${note}`, text] as const] : [],
  );
  const expected = { work: { inbox: {}, kept: Object.fromEntries(kept), archive: Buffer.concat(notes) } };
  return (memory) => ({
    result: "",
    defect: treeDefect(memory.object("directory::Directory", root), expected, ""),
  });
}

function checkMessages(kernel: Kernel, cell: string): ProductCheck {
  const journal = journalReader(kernel);
  const count = kernel.types.constant(cell, "MESSAGES");
  const undisturbed = lines(count, (index) => `message ${index}`);
  return (memory, restarts) => {
    const found = journal(memory);
    if (undisturbed.equals(found)) return { result: "", defect: null };
    const text = Buffer.from(found).toString("latin1");
    const defect = streamDefect(text, count, { sender: restarts("sender"), receiver: restarts("receiver") });
    return { result: "", defect };
  };
}

/** A user's cell is correct when its last attempt has the results of the golden run. */
function checkOwnCell(kernel: Kernel): ProductCheck {
  const resultIn = ownResultReader(kernel);
  return (memory) => ({ result: resultIn(memory), defect: null });
}

/** `kernel` is read now, at the workload's start, for the addresses of the products. */
export function productCheck(workload: string, kernel: Kernel): ProductCheck {
  switch (workload) {
    case "graphics":
      return checkPixels(kernel);
    case "spawn":
      return checkExitValues(kernel);
    case "fs":
      return checkFiles(kernel);
    case "async-itc":
      return checkMessages(kernel, "async_itc_workload");
    case "rendezvous-itc":
      return checkMessages(kernel, "rendezvous_itc_workload");
    default:
      return checkOwnCell(kernel);
  }
}
