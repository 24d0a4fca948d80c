// Runs a user's own cell as a workload. It lies apart from that cell, so that its faults do not count as the user's.
import { panic } from "../../kernel/base/panic";
import type { HeapString } from "../../kernel/ipc/heap_string";
import { excuseSilence, noteProgress } from "../../kernel/base/progress";
import { spawnRestartable } from "../../kernel/tasks/spawn";
import { beginAttempt } from "../runner/job";
import { emptiedJournal, theJournal } from "../runner/journal";
import { printSummary } from "../runner/summary";

/** The host reads at most 1 MiB of the journal. */
const MAX_VALUES = 100_000;

/** A restartable task owns an argument, though `main` takes none. */
class NoArgument {
  readonly unused: u8 = 0;
}

/** Set by each attempt, so that reporting a value takes no lock. */
let journal: HeapString | null = null;

export function spawnMain(entry: () => u64): void {
  drop(spawnRestartable<NoArgument>("main", entry, box(new NoArgument())));
}

/** Forgets what earlier attempts reported. */
export function beginMain(): void {
  beginAttempt();
  excuseSilence();
  journal = emptiedJournal();
}

/** What a user's cell calls as `report_value`. */
export function reportValue(value: u64): void {
  if (journal!.text.length >= MAX_VALUES * sizeOf<u64>()) panic("more than 100,000 values were reported");
  const word = fixedArray<u64, 1>();
  word[0] = value;
  journal!.append(stringOf(sliceAt<u8>(word.address, sizeOf<u64>())));
  noteProgress();
}

export function printValues(): void {
  const values = theJournal().text;
  printSummary(values.length / sizeOf<u64>(), "values", values);
}
