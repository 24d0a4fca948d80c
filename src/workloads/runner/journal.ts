// Where a workload leaves the products that have no other home, for the host to read.
import { findState, storeState } from "../../kernel/base/state_db";
import { HeapString } from "../../kernel/ipc/heap_string";

const JOURNAL_KEY = "journal";
/** No built-in workload writes more, so none of them makes it grow. */
const FIRST_CAPACITY = 8192;

export function createJournal(): void {
  const journal: Own<HeapString> = box(new HeapString());
  journal.bytes.reserve(FIRST_CAPACITY);
  storeState<HeapString>(JOURNAL_KEY, journal);
}

export function theJournal(): HeapString {
  return findState<HeapString>(JOURNAL_KEY)!;
}

/** Each attempt at a workload starts with this. */
export function emptiedJournal(): HeapString {
  const journal = theJournal();
  journal.clear();
  return journal;
}
