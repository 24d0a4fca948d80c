// Three tasks take turns on the first processor, and write down each turn as `a=N`. A fourth keeps spawning and
// joining children, so that tasks enter and leave the run queues while those are replaced.
import { erase } from "../../../kernel/base/erased";
import { schedule } from "../../../kernel/tasks/scheduler";
import { createTask, spawn, startTask, stopRestarting } from "../../../kernel/tasks/spawn";
import { awaitStart } from "../../runner/job";
import { addWorker, isStopping, printOutcome, record, startStudy } from "./case_driver";

const LINES_AFTER_UPDATE = 200;

class Worker {
  turns: u64 = 0;

  constructor(readonly name: string) {}
}

function takeTurns(worker: Worker): u64 {
  awaitStart();
  while (!isStopping()) {
    record(worker.name, "=", worker.turns++);
    schedule();
  }
  stopRestarting();
  return 0;
}

function raiseChildren(worker: Worker): u64 {
  awaitStart();
  while (!isStopping()) {
    using child = spawn("child", (argument: u64): u64 => argument, worker.turns);
    if (!child.target.join()) continue;
    worker.turns++;
    record(worker.name, "=", child.target.exitValue);
  }
  stopRestarting();
  return 0;
}

/** Priorities order the tasks of one processor, so all go on the first. */
function startWorker(name: string, entry: (worker: Worker) => u64): void {
  const worker: Own<Worker> = box(new Worker(name));
  using task = createTask(name, at<(argument: u64) => u64>(addressOf(entry)), addressOf(worker));
  addWorker(addressOf(worker));
  task.target.ownedArgument = erase<Worker>(worker);
  task.target.restartable = true;
  startTask(task.target, 0);
}

export function start(): void {
  startStudy("scheduler.update", LINES_AFTER_UPDATE);
  startWorker("a", takeTurns);
  startWorker("b", takeTurns);
  startWorker("c", takeTurns);
  startWorker("d", raiseChildren);
}

export function printResult(): void {
  printOutcome();
}
