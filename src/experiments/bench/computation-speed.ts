// Instructions a second on a long computation, here and in QEMU. Both are timed between the guest's two lines.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { QEMU, qemuVersion } from "../../crosscheck/qemu-process.js";
import { guestImage } from "../../systems/compiled/guest-image.js";
import { bootMachine, type MachineOptions } from "../../machine/index.js";
import { WorkError } from "../../support/errors.js";
import { type Findings, secondsSince } from "./measurement.js";

const MEMORY_MIB = 32;
const TIME_LIMIT_MS = 300_000;
const MAX_INSTRUCTIONS = 10_000_000_000;

interface Timing {
  output: string;
  seconds: number;
}

function timeMachine(image: Uint8Array, options: MachineOptions): Timing & { instructions: number } {
  const machine = bootMachine(image, { memoryMiB: MEMORY_MIB, ...options });
  const began = performance.now();
  const stop = machine.run(MAX_INSTRUCTIONS);
  const seconds = secondsSince(began);
  if (stop.kind !== "exit" || stop.value !== 0)
    throw new WorkError(`The long computation ended with ${stop.kind}.`);
  return {
    output: Buffer.from(machine.serialOutput()).toString(),
    seconds,
    instructions: machine.instructions,
  };
}

/** Without -icount and without a debugger, which is QEMU's fastest translation. Its start-up is not counted. */
async function timeQemu(image: Uint8Array, folder: string, signal: AbortSignal): Promise<Timing> {
  writeFileSync(join(folder, "computation"), image);
  const qemu = spawn(
    QEMU,
    [
      ...["-nodefaults", "-display", "none", "-no-reboot", "-accel", "tcg", "-m", `${MEMORY_MIB}`],
      ...["-serial", "stdio", "-device", "isa-debug-exit,iobase=0xf4,iosize=4", "-kernel", "computation"],
    ],
    {
      cwd: folder,
      stdio: ["ignore", "pipe", "inherit"],
      timeout: TIME_LIMIT_MS,
      killSignal: "SIGKILL",
      signal,
    },
  );
  const timing = { output: "", seconds: 0 };
  let began: number | undefined;
  qemu.stdout.on("data", (text: Buffer) => {
    began ??= performance.now();
    timing.output += text.toString();
    timing.seconds = secondsSince(began);
  });
  await once(qemu, "close");
  return timing;
}

export async function computationSpeed(folder: string, signal: AbortSignal): Promise<Findings> {
  const { image } = guestImage("computation");
  const qemu = await timeQemu(image, folder, signal);
  const [ours, interpreted] = [timeMachine(image, {}), timeMachine(image, { translation: "never" })];
  const rate = ({ seconds }: Timing): number => ours.instructions / seconds;
  const against = {
    baseline: rate(qemu),
    baselineName: `QEMU ${qemuVersion()} (TCG)`,
    unit: "instructions/s",
  };
  const outputs = [ours, interpreted, qemu].map(({ output }) => output);
  return {
    measurements: [
      { measure: "instructions-per-second", ours: rate(ours), ...against },
      { measure: "interpreted-instructions-per-second", ours: rate(interpreted), ...against },
    ],
    notes: [],
    disagreement:
      new Set(outputs).size === 1
        ? undefined
        : `The long computation's results differ, translated, interpreted and in QEMU: ${JSON.stringify(outputs)}`,
  };
}
