// Boots each benchmark's guest, and counts the instructions between its markers.
import { guestImage, prebuiltCells } from "../../systems/compiled/guest-image.js";
import { linkCells } from "../../systems/compiled/link.js";
import { MEMORY_MIB } from "../../systems/theseus/image/boot.js";
import { bootMachine } from "../../machine/index.js";
import { WorkError } from "../../support/errors.js";
import type { Benchmark } from "./names.js";

export interface Measurement {
  benchmark: Benchmark;
  variant: string;
  parameter: string;
  instructionsPerOperation: number;
}

interface Boot {
  image: Uint8Array;
  append: string;
}

const START_MARKER = 1;
const MOST_INSTRUCTIONS = 500_000_000;
const RUN_QUEUE_VARIANT = "runqueue_round_robin";

function bootsOf(benchmark: Benchmark): Boot[] {
  const cells = prebuiltCells("microbench").filter(
    ({ name }) => benchmark === "runqueue" || name !== RUN_QUEUE_VARIANT,
  );
  const { image } = guestImage("theseus", "sync", cells);
  if (benchmark !== "lmbench") return [{ image, append: `init=${benchmark}_benchmark` }];
  return [
    { image, append: "init=lmbench system=theseus" },
    {
      image: linkCells([...prebuiltCells("theseus"), ...cells], { entry: "static_core::start" }).image,
      append: "system=theseus-static",
    },
    {
      image: guestImage("microkernel", "sync", prebuiltCells("microbench_programs")).image,
      append: "init=lmbench_process",
    },
  ];
}

/** After each pair of markers, the guest prints `variant,parameter,operations`. */
function runGuest(benchmark: Benchmark, { image, append }: Boot): Measurement[] {
  const machine = bootMachine(image, { memoryMiB: MEMORY_MIB, cpus: 1, append });
  const spans: number[] = [];
  let startedAt = 0;
  let stop = machine.run(MOST_INSTRUCTIONS);
  for (; stop.kind === "marker"; stop = machine.run(MOST_INSTRUCTIONS))
    if (stop.value === START_MARKER) startedAt = machine.instructions;
    else spans.push(machine.instructions - startedAt);

  const lines = Buffer.from(machine.serialOutput()).toString().trimEnd().split("\n");
  if (stop.kind !== "exit" || stop.value !== 0 || lines.length !== spans.length)
    throw new WorkError(`The ${benchmark} benchmark failed (${append}). Its last words: ${lines.at(-1)}`);
  return lines.map((line, index) => {
    const [variant, parameter, operations] = line.split(",");
    return { benchmark, variant, parameter, instructionsPerOperation: spans[index] / Number(operations) };
  });
}

export function measure(benchmark: Benchmark): Measurement[] {
  return bootsOf(benchmark).flatMap((boot) => runGuest(benchmark, boot));
}
