import { readFileSync, statSync } from "node:fs";
import type { CommandModule } from "yargs";
import { THESEUS_WORKLOADS } from "../../systems/theseus/names.js";
import { commandLineOf, MEMORY_MIB, withNamedDefences } from "../../systems/theseus/image/boot.js";
import { type Machine, SERIAL_CAPACITY, type Stop } from "../../machine/api.js";
import { formatCount } from "../../support/count.js";
import { InputError, WorkError } from "../../support/errors.js";
import { systemCode, systemReason } from "../../support/system-error.js";
import { choiceFlag, countFlag, parsedFlag } from "../flags.js";
import { GUEST_FLAGS, type GuestFlags, guestSettingsOf } from "../guest-flags.js";

interface RunFlags extends GuestFlags {
  kernel?: string;
  append?: string;
  memory?: number;
  workload?: string;
  "max-instructions"?: number;
  screenshot?: string;
}

const MAX_MEMORY_MIB = 1024;
const THESEUS_ONLY = ["policy", "unwind", "watchdog", "hardening", "workload", "screenshot"] as const;

export const command: CommandModule<object, RunFlags> = {
  command: "run",
  describe: "Boot Theseus, or any Multiboot 1 image, without faults",
  builder: (yargs) =>
    yargs
      .option("workload", choiceFlag("workload", "Run one workload, not all five", THESEUS_WORKLOADS))
      .options(GUEST_FLAGS)
      .option("screenshot", parsedFlag("screenshot", "Save the last screen as this PNG file", String))
      .option("kernel", parsedFlag("kernel", "Boot this Multiboot 1 image instead of Theseus", String))
      .option(
        "memory",
        countFlag("memory", "MiB of memory for --kernel (default: 128)", { min: 2, max: MAX_MEMORY_MIB }),
      )
      .option("append", parsedFlag("append", "Words for the guest's command line", String))
      .option("max-instructions", countFlag("max-instructions", "Give up after this many", { min: 1 }))
      .example("$0 run", "The five workloads, one line each")
      .example("$0 run --workload graphics --screenshot screen.png", "See what the graphics workload draws")
      .example("$0 run --kernel hello.bin --max-instructions 1G", "Your own guest"),
  async handler(flags): Promise<void> {
    if (flags.kernel === undefined) await runTheseus(flags);
    else await runKernel(flags.kernel, flags);
  },
};

async function runTheseus(flags: RunFlags): Promise<void> {
  if (flags.memory !== undefined)
    throw new InputError(`--memory needs --kernel; Theseus always has ${MEMORY_MIB} MiB.`);
  const { screenshot } = flags;
  if (screenshot !== undefined) (await import("../screenshot.js")).checkScreenshotPath(screenshot);
  const { bootMachine } = await import("../../machine/index.js");
  const { guestImage } = await import("../../systems/compiled/guest-image.js");
  const settings = withNamedDefences(guestSettingsOf(flags), flags.append ?? "");
  const guest = guestImage("theseus", settings);
  const append = `${commandLineOf(settings, flags.workload)} ${flags.append ?? ""}`.trim();
  const machine = bootMachine(guest.image, { memoryMiB: MEMORY_MIB, cpus: settings.cpus, append });
  const stop = await runToEnd(machine, flags);
  if (screenshot !== undefined) {
    const { screenOf } = await import("../../systems/theseus/memory/screen.js");
    (await import("../screenshot.js")).saveScreenshot(screenOf(machine, guest), screenshot);
  }
  requireSuccess(machine, stop);
}

async function runKernel(file: string, flags: RunFlags): Promise<void> {
  const misplaced = THESEUS_ONLY.find((name) => flags[name] !== undefined);
  if (misplaced !== undefined)
    throw new InputError(`--${misplaced} concerns Theseus, so it does not go with --kernel.`);
  const { bootMachine } = await import("../../machine/index.js");
  const { memory: memoryMiB, cpus, append } = flags;
  const machine = bootMachine(readImage(file), { name: file, memoryMiB, cpus, append });
  requireSuccess(machine, await runToEnd(machine, flags));
}

function readImage(file: string): Uint8Array {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new InputError(`--kernel: ${file} is not a regular file.`);
    if (stats.size > MAX_MEMORY_MIB << 20)
      throw new InputError(`--kernel: ${file} is larger than the limit of ${MAX_MEMORY_MIB} MiB.`);
    return readFileSync(file);
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    throw new InputError(`--kernel: cannot read ${file}: ${systemReason(error)}.`);
  }
}

/** Copies the serial output to standard output as it comes, at the reader's pace. */
async function runToEnd(machine: Machine, flags: RunFlags): Promise<Stop> {
  const limit = flags["max-instructions"] ?? Infinity;
  const start = performance.now();
  let stop: Stop;
  do {
    stop = machine.run(Math.min(limit, machine.instructions + SERIAL_CAPACITY));
    const output = machine.drainSerial();
    if (output.length > 0) await new Promise((resolve) => process.stdout.write(output, resolve));
  } while (stop.kind === "marker" || (stop.kind === "limit" && machine.instructions < limit));
  const seconds = (performance.now() - start) / 1000;
  const executed = machine.instructions - machine.idleInstructions;
  const rate = formatCount(Math.round(executed / seconds / 1e6));
  process.stderr.write(
    `${formatCount(executed)} instructions in ${seconds.toFixed(2)} s, ${rate} million a second\n`,
  );
  return stop;
}

function requireSuccess(machine: Machine, stop: Stop): void {
  if (stop.kind === "exit") {
    if (stop.value === 0) return;
    throw new WorkError(`The guest wrote ${stop.value} to the exit port.`);
  }
  const reason =
    stop.kind === "triple-fault"
      ? "reset the machine, by a triple fault or on purpose,"
      : stop.kind === "dead-halt"
        ? "halted with nothing that could wake it,"
        : stop.kind === "unsupported"
          ? "needs what the machine lacks (x87, MMX, SSE, a call gate, a task switch or virtual-8086 mode)"
          : "was still running when --max-instructions ran out,";
  throw new WorkError(`The guest ${reason} at 0x${machine.register("rip").toString(16)}.`);
}
