// Spawns children in batches, joins them, and writes each one's exit value in the journal.
import { Vec } from "../../kernel/base/vec";
import type { HeapString } from "../../kernel/ipc/heap_string";
import { noteProgress } from "../../kernel/base/progress";
import { spawnOwning, spawnRestartable } from "../../kernel/tasks/spawn";
import type { TaskRef } from "../../kernel/tasks/task";
import { beginAttempt, finishJob } from "../runner/job";
import { emptiedJournal, theJournal } from "../runner/journal";
import { printSummary } from "../runner/summary";

export const CHILDREN = 72;
const BATCH_SIZE = 4;
export const NUMBERS_PER_CHILD = 100;

class Family {
  constructor(readonly children: u64) {}
}

class NumberRange {
  constructor(
    readonly first: u64,
    readonly end: u64,
  ) {}
}

function sumOfSquares(range: NumberRange): u64 {
  let sum: u64 = 0;
  for (let value = range.first; value < range.end; value++) sum += value * value;
  return sum;
}

/** False if a child was killed. */
function runBatch(firstChild: u64, journal: HeapString): boolean {
  using batch = new Vec<Own<TaskRef>>();
  for (let child = firstChild; child < firstChild + BATCH_SIZE; child++) {
    const first = child * NUMBERS_PER_CHILD;
    batch.push(
      spawnOwning<NumberRange>("child", sumOfSquares, box(new NumberRange(first, first + NUMBERS_PER_CHILD))),
    );
  }
  for (const child of batch.items) {
    if (!child.target.join()) return false;
    journal.appendDecimal(child.target.exitValue);
    journal.append("\n");
    noteProgress();
  }
  return true;
}

function run(family: Family): u64 {
  beginAttempt();
  const journal = emptiedJournal();
  for (let child: u64 = 0; child < family.children; child += BATCH_SIZE)
    if (!runBatch(child, journal)) return 1;
  finishJob();
  return 0;
}

export function start(): void {
  drop(spawnRestartable<Family>("parent", run, box(new Family(CHILDREN))));
}

export function printResult(): void {
  printSummary(CHILDREN, "children", theJournal().text);
}
