// The result of a user's cell: what it reported, printed and returned, as lines of the form `label: content`.
import { createHash } from "node:crypto";
import { formatCount } from "../../../support/count.js";
import { quoteBytes } from "../../../support/quote-bytes.js";
import type { GuestMemory, GuestObject } from "../../compiled/guest-memory.js";
import { bytesOfHeapString } from "../memory/collections.js";
import type { Kernel } from "../memory/kernel.js";

/** Past these, one line stands for the rest. It has a hash, so that results are equal only if all of them is. */
const MAX_VALUES = 1000;
const MAX_OUTPUT_LINES = 500;
const VALUE_BYTES = 8;
const INT_BYTES = 4;
const HEAP_STRING = "heap_string::HeapString";

const hashOf = (bytes: Uint8Array | string): string =>
  createHash("sha1").update(bytes).digest("hex").slice(0, 16);

function valueLines(journal: Uint8Array): string[] {
  const view = new DataView(journal.buffer, journal.byteOffset, journal.length);
  const count = Math.min(Math.floor(journal.length / VALUE_BYTES), MAX_VALUES);
  const lines = Array.from(
    { length: count },
    (_, index) => `value ${index + 1}: ${view.getBigUint64(VALUE_BYTES * index, true)}`,
  );
  const rest = journal.subarray(VALUE_BYTES * count);
  if (rest.length === 0) return lines;
  return [
    ...lines,
    `later values: ${formatCount(Math.ceil(rest.length / VALUE_BYTES))} with the hash ${hashOf(rest)}`,
  ];
}

function outputLines(outputs: GuestObject): string[] {
  const text = Buffer.from(bytesOfHeapString(outputs.inside("text", HEAP_STRING))).toString("latin1");
  const all = text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const lines = all
    .slice(0, MAX_OUTPUT_LINES)
    .map((line, index) => `output line ${index + 1}: ${quoteBytes(line)}`);
  const [rest, uncopied] = [all.slice(MAX_OUTPUT_LINES).join(""), outputs.get("restBytes")];
  if (rest.length + uncopied === 0) return lines;
  const hash = hashOf(`${rest} ${outputs.memory.exactWord(outputs.placeOf("restHash"))}`);
  return [...lines, `later output: ${formatCount(rest.length + uncopied)} bytes with the hash ${hash}`];
}

function returnLines(outputs: GuestObject): string[] {
  const bytes = outputs.get("returnedBytes");
  if (bytes === 0) return [];
  const value = outputs.memory.exactWord(outputs.placeOf("returned")) ?? 0n;
  return [`return value: ${value >> 32n === 0n && bytes === INT_BYTES ? BigInt.asIntN(32, value) : value}`];
}

/** `kernel` is read now, at the workload's start, for the addresses of the results. */
export function ownResultReader(kernel: Kernel): (memory: GuestMemory) => string {
  const [journal, outputsAddress] = [kernel.state("journal"), kernel.state("own cell outputs")];
  return (memory) => {
    const values = valueLines(bytesOfHeapString(memory.object(HEAP_STRING, journal)));
    // A workload that brings its own `start` has a journal alone.
    if (outputsAddress === 0) return values.join("\n");
    const outputs = memory.object("own_cell_runtime::Outputs", outputsAddress);
    return [...values, ...outputLines(outputs), ...returnLines(outputs)].join("\n");
  };
}
