// The init cell. It loads a workload's cell, sleeps while the workload runs, and prints one line about it.
import { Failure } from "../../kernel/base/failure";
import { textOption } from "../../kernel/base/options";
import { print } from "../../kernel/base/serial";
import { loadCell } from "../../kernel/cells/cell_loader";
import { kernelNamespace } from "../../kernel/cells/cell_registry";
import { excuseSilence } from "../../kernel/base/progress";
import { runJob } from "./job";
import { createJournal } from "./journal";

const BUILT_IN = constantArray<string>(["graphics", "spawn", "fs", "async-itc", "rendezvous-itc"]);
const BUILT_IN_CELLS = constantArray<string>([
  "graphics_workload",
  "spawn_workload",
  "fs_workload",
  "async_itc_workload",
  "rendezvous_itc_workload",
]);

function cellNameOf(workload: string): string {
  for (let index: usize = 0; index < BUILT_IN.length; index++)
    if (BUILT_IN[index] === workload) return BUILT_IN_CELLS[index];
  return workload;
}

/** The cell is looked up for each call, since recovery may have replaced it. */
function callInto(cellName: string, path: string, failure: Failure): boolean {
  const cell = loadCell(kernelNamespace(), cellName, failure);
  if (cell === null) return false;
  const symbol = cell.findSymbol(path);
  if (symbol === null) return failure.set("cell that is no workload", cellName);
  at<() => void>(symbol.address)();
  return true;
}

function runWorkload(workload: string, failure: Failure): boolean {
  if (!callInto(cellNameOf(workload), "start", failure)) return false;
  runJob();
  excuseSilence();
  print(workload);
  print(": ");
  if (!callInto(cellNameOf(workload), "printResult", failure)) return false;
  print("\n");
  return true;
}

function runChosen(failure: Failure): boolean {
  const chosen = textOption("workload", "");
  if (chosen.length > 0) return runWorkload(chosen, failure);
  for (const workload of BUILT_IN) if (!runWorkload(workload, failure)) return false;
  return true;
}

/** `workload=NAME` chooses a built-in workload, or any cell with `start` and `printResult`. The default is all five. */
export function main(): u64 {
  const failure = new Failure();
  createJournal();
  if (runChosen(failure)) return 0;
  failure.report();
  return 1;
}
