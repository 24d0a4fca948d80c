import type { Guest } from "../../injector/guest.js";
import { KernelObserver, type Seen } from "./observer.js";
import { judge } from "./outcome.js";
import type { PreparedKernel } from "./prepare.js";
import { LONGEST_RUN } from "./rehearsal.js";
import { KernelSurvey } from "./survey.js";
import { KernelSymbols } from "./symbols.js";

const BUDGET_FACTOR = 10;
/** Room for a kernel with a short workload to report a fault. */
const BUDGET_MARGIN = 1_000_000;

export function loadGuest(kernel: PreparedKernel): Guest<Seen> {
  const { image, checkpoint, append, symbolFiles } = kernel;
  const memoryBytes = checkpoint.config.memoryMiB * 2 ** 20;
  return {
    image,
    booted: checkpoint,
    memoryBytes,
    cpus: checkpoint.config.cpus,
    longestRun: LONGEST_RUN,
    commandLine: () => append,
    awaitStart: () => ({ done: true }),
    attach: () => ({
      survey: () => new KernelSurvey(new KernelSymbols(symbolFiles), memoryBytes),
      observe: (target, saved) => new KernelObserver(target, kernel, saved),
    }),
    budget: (instructions) => BUDGET_FACTOR * instructions + BUDGET_MARGIN,
    judge,
    warn: (_, result) =>
      result.trim() === ""
        ? "The kernel prints nothing on the serial port between its start and its end, so a wrong computation counts as masked."
        : undefined,
  };
}
