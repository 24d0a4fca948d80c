// Brings the loaded kernel up, and starts the first task.
import { Failure } from "../base/failure";
import { numberOption, setCommandLine, textOption } from "../base/options";
import { setPanicHandler } from "../base/panic";
import { powerOff } from "../base/power";
import { loadCell } from "../cells/cell_loader";
import { kernelNamespace } from "../cells/cell_registry";
import { mapLocalApic } from "../cpu/apic";
import { adoptCpu, Cpu } from "../cpu/cpu";
import { installInterruptHandlers } from "../cpu/interrupts";
import { mapIoApic } from "../cpu/io_apic";
import { PAGE_SIZE } from "../memory/frame_allocator";
import { setEntry } from "../memory/page_table";
import { installExceptionHandlers } from "../recovery/exceptions";
import { readPolicyOption } from "../recovery/fault_recovery";
import { killPanickedTask } from "../recovery/task_killer";
import { runTasks } from "../tasks/idle";
import { spawn } from "../tasks/spawn";
import { bringOnline, startOtherCpus } from "./cpu_start";

export type KernelEntry = (commandLine: string, staticText: Slice<u8>, trampoline: Slice<u8>) => void;

/** Runs `main` of the cell that `init=` names, and powers off with its result. */
function runInitCell(_argument: u64): u64 {
  const failure = new Failure();
  const cell = loadCell(kernelNamespace(), textOption("init", "workload_runner"), failure);
  if (cell !== null) {
    const main = cell.findSymbol("main");
    if (main !== null) powerOff(u8(at<(argument: u64) => u64>(main.address)(0)));
    failure.set("cell without main", cell.name);
  }
  failure.report();
  powerOff(1);
}

export function runKernel(commandLine: string, trampoline: Slice<u8>, init: (argument: u64) => u64): never {
  setCommandLine(commandLine);
  readPolicyOption();
  installExceptionHandlers();
  installInterruptHandlers();
  mapLocalApic();
  mapIoApic();
  adoptCpu(leak(box(new Cpu())), 0);
  bringOnline();
  startOtherCpus(numberOption("cpus", 1), trampoline);

  drop(spawn("init", init, 0));
  setPanicHandler(killPanickedTask);
  runTasks();
}

export function start(commandLine: string, staticText: Slice<u8>, trampoline: Slice<u8>): void {
  for (let offset: usize = 0; offset < staticText.length; offset += PAGE_SIZE)
    setEntry(staticText.address + offset, 0);
  runKernel(commandLine, trampoline, runInitCell);
}
