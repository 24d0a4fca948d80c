// Stands in for `nano_core` in a Theseus that is linked statically: it loads nothing, and runs LMBench.
import { powerOff } from "theseus-fi/kernel/base/power";
import { runKernel } from "theseus-fi/kernel/boot/captain";
import { prepareMemory, trampolineCode } from "theseus-fi/kernel/boot/early_boot";
import { createRegistry } from "theseus-fi/kernel/cells/cell_registry";
import { main } from "./lmbench";

function runBenchmarks(_argument: u64): u64 {
  powerOff(u8(main()));
}

export function start(multiboot: usize): void {
  const commandLine = prepareMemory(multiboot);
  createRegistry();
  runKernel(commandLine, trampolineCode(), runBenchmarks);
}
