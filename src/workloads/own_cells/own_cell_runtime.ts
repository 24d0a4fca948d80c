// Runs a user's own cell as a workload, and keeps its results for the host. It lies apart from that cell, so that its
// faults do not count as the user's.
import { panic } from "../../kernel/base/panic";
import { excuseSilence, noteProgress } from "../../kernel/base/progress";
import { print } from "../../kernel/base/serial";
import { findState, storeState } from "../../kernel/base/state_db";
import { currentTask } from "../../kernel/cpu/cpu";
import { HeapString } from "../../kernel/ipc/heap_string";
import { resumeUnwinding } from "../../kernel/recovery/unwinder";
import { spawnRestartable } from "../../kernel/tasks/spawn";
import { beginAttempt } from "../runner/job";
import { theJournal } from "../runner/journal";
import { printSummary } from "../runner/summary";

/** The host reads at most 1 MiB of the journal. */
const MAX_VALUES = 100_000;
const MAX_TEXT_BYTES = 16_384;
const OUTPUTS_KEY = "own cell outputs";
const HASH_FACTOR = 0x100_0000_01b3;

/** A restartable task owns an argument, though `main` takes none. */
class NoArgument {
  readonly unused: u8 = 0;
}

/** The results other than values, which are in the journal. */
class Outputs {
  /** The start of what was printed. The rest is counted and hashed. */
  readonly text: Inline<HeapString> = new HeapString();
  restBytes: u64 = 0;
  restHash: u64 = 0;
  returned: u64 = 0;
  /** How many of its low bytes are the value of `main`. Zero if it has none. */
  returnedBytes: u64 = 0;
}

/** How much of the results the next attempt starts with. */
class Kept {
  journalBytes: usize = 0;
  textBytes: usize = 0;
  restBytes: u64 = 0;
  restHash: u64 = 0;
}

/** Set by each attempt, so that adding to them takes no lock. */
let journal: HeapString | null = null;
let outputs: Outputs | null = null;
const KEPT = new Kept();

/** C's `argv`: one name, and a null pointer. */
export const ARGUMENTS = fixedArray<usize, 2>();

export function spawnMain(entry: () => u64): void {
  ARGUMENTS[0] = bytesOf("main\0").address;
  storeState<Outputs>(OUTPUTS_KEY, box(new Outputs()));
  drop(spawnRestartable<NoArgument>("main", entry, box(new NoArgument())));
}

/** Forgets the results of earlier attempts, apart from those that they kept. */
export function beginMain(): void {
  beginAttempt();
  excuseSilence();
  journal = theJournal();
  journal.bytes.length = KEPT.journalBytes;
  outputs = findState<Outputs>(OUTPUTS_KEY)!;
  outputs.text.bytes.length = KEPT.textBytes;
  outputs.restBytes = KEPT.restBytes;
  outputs.restHash = KEPT.restHash;
}

/** For the end of a step that no later attempt repeats, such as a constructor. */
export function keepResults(): void {
  KEPT.journalBytes = journal!.bytes.length;
  KEPT.textBytes = outputs!.text.bytes.length;
  KEPT.restBytes = outputs!.restBytes;
  KEPT.restHash = outputs!.restHash;
}

/** What a user's cell calls as `report_value`. */
export function reportValue(value: u64): void {
  if (journal!.text.length >= MAX_VALUES * sizeOf<u64>()) panic("more than 100,000 values were reported");
  const word = fixedArray<u64, 1>();
  word[0] = value;
  journal!.append(stringOf(sliceAt<u8>(word.address, sizeOf<u64>())));
  noteProgress();
}

/** What a user's cell calls in place of `serial::print`. */
export function printText(text: string): void {
  const results = outputs!;
  const room = MAX_TEXT_BYTES - results.text.bytes.length;
  const fitting = text.length < room ? text.length : room;
  results.text.append(text.slice(0, fitting));
  results.restBytes += text.length - fitting;
  for (const byte of bytesOf(text).slice(fitting)) results.restHash = (results.restHash ^ byte) * HASH_FACTOR;
  print(text);
  noteProgress();
}

export function noteReturn(value: u64, bytes: u64): void {
  if (bytes === 0) return;
  outputs!.returned = bytes >= sizeOf<u64>() ? value : value & ((1 << (8 * bytes)) - 1);
  outputs!.returnedBytes = bytes;
}

/**
 * For a `catch (...)` that the unwinder has entered: unwinding goes on from this call, so that the clean-ups around
 * the handler run too. It owns nothing, so its frame stays as its registers were captured.
 * @noinline
 */
export function rethrow(): never {
  const unwinding = currentTask().unwinding;
  if (unwinding === null) panic("the cell panicked");
  unwinding.nextWasInterrupted = false;
  captureRegisters(unwinding.next.address);
  resumeUnwinding();
}

export function printValues(): void {
  const values = theJournal().text;
  printSummary(values.length / sizeOf<u64>(), "values", values);
}
