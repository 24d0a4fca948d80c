// Figure 4: adds a task to one run queue and removes it, and spawns empty tasks, as the queues grow in number.
import { createTask } from "theseus-fi/kernel/tasks/spawn";
import { spawnAndJoin } from "../lmbench";
import { check, startTiming, stopTiming } from "../stopwatch";
import { addToRunQueue, configureRunQueues, MOST_QUEUES, removeFromRunQueues } from "./runqueue_round_robin";

const QUEUE_COUNTS = constantArray<u64>([1, 2, 4, 8, 16, 32, 48, 72]);
const REPEATS = 200;

function neverRuns(argument: u64): u64 {
  return argument;
}

/** In Theseus each queue holds at least its processor's idle task. */
function occupyOtherQueues(): void {
  for (let index: usize = 1; index < MOST_QUEUES; index++) {
    using resident = createTask("resident", neverRuns, 0);
    resident.target.cpuIndex = index;
    addToRunQueue(resident.target);
  }
}

function timeDesign(queues: u64, spilled: boolean): void {
  configureRunQueues(queues, spilled);
  using blocked = createTask("blocked", neverRuns, 0);
  blocked.target.block();
  startTiming();
  for (let count: u64 = 0; count < REPEATS; count++) {
    addToRunQueue(blocked.target);
    removeFromRunQueues(blocked.target);
  }
  stopTiming(spilled ? "spillful remove" : "spill-free remove", "", queues, REPEATS);
  check(blocked.target.references === 1, "the task stayed in a queue");
  startTiming();
  spawnAndJoin(REPEATS);
  stopTiming(spilled ? "spillful spawn" : "spill-free spawn", "", queues, REPEATS);
}

export function main(): u64 {
  occupyOtherQueues();
  for (const queues of QUEUE_COUNTS) {
    timeDesign(queues, false);
    timeDesign(queues, true);
  }
  return 0;
}
