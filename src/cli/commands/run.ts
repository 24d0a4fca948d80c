import type { CommandModule } from "yargs";
import { THESEUS_WORKLOADS } from "../../systems/theseus/names.js";
import { commandLineOf, MEMORY_MIB, withNamedDefences } from "../../systems/theseus/image/boot.js";
import type { Machine, Stop } from "../../machine/api.js";
import { formatCount } from "../../support/count.js";
import { InputError, WorkError } from "../../support/errors.js";
import { choiceFlag, countFlag, parsedFlag } from "../flags.js";
import { GUEST_FLAGS, type GuestFlags, guestSettingsOf } from "../guest-flags.js";
import { EXIT_INTERRUPTED, interruptSignal } from "../interrupt.js";
import { KernelFiles, MAX_MEMORY_MIB } from "../kernel-files.js";
import { runOnConsole } from "../serial-console.js";

interface RunFlags extends GuestFlags {
  file?: string;
  kernel?: string;
  initrd?: string;
  module?: string[];
  append?: string;
  memory?: number;
  "invert-one-shot"?: boolean;
  workload?: string;
  "max-instructions"?: number;
  screenshot?: string;
}

const THESEUS_ONLY = ["policy", "unwind", "watchdog", "hardening", "workload"] as const;
const KERNEL_ONLY = ["initrd", "module", "invert-one-shot"] as const;

export const command: CommandModule<object, RunFlags> = {
  command: "run [file]",
  describe: "Boot Theseus, or any other x86 kernel, without faults",
  builder: (yargs) =>
    yargs
      .positional("file", {
        type: "string",
        describe: "A campaign file with a kernel: shows where its start and end fall",
      })
      .option("workload", choiceFlag("workload", "Run one workload, not all five", THESEUS_WORKLOADS))
      .options(GUEST_FLAGS)
      .option("screenshot", parsedFlag("screenshot", "Save the last screen as this PNG file", String))
      .option(
        "kernel",
        parsedFlag(
          "kernel",
          "Boot this instead of Theseus: Multiboot 1 or 2, bzImage, PVH or a GRUB ISO",
          String,
        ),
      )
      .option("initrd", parsedFlag("initrd", "The initial RAM disk for --kernel", String))
      .option("module", {
        type: "string",
        array: true,
        requiresArg: true,
        describe: 'A module for --kernel, repeatable: FILE, or "FILE WORDS" with its command line',
      })
      .option(
        "memory",
        countFlag("memory", "MiB of memory for --kernel (default: 128)", { min: 2, max: MAX_MEMORY_MIB }),
      )
      .option("invert-one-shot", {
        type: "boolean",
        describe: "Give the PIT's mode 1 the output of QEMU 7.2, which the Rust Theseus needs",
      })
      .option("append", parsedFlag("append", "Words for the guest's command line", String))
      .option("max-instructions", countFlag("max-instructions", "Give up after this many", { min: 1 }))
      .example("$0 run", "The five workloads, one line each")
      .example("$0 run --workload graphics --screenshot screen.png", "See what the graphics workload draws")
      .example("$0 run --kernel hello.bin --max-instructions 1G", "Your own guest")
      .example(
        "$0 run --kernel vmlinuz --initrd root.cpio --append console=ttyS0",
        "Linux, with its console here",
      ),
  async handler(flags): Promise<void> {
    if (flags.file !== undefined) await runCampaignFile(flags);
    else if (flags.kernel === undefined) await runTheseus(flags);
    else await runKernel(flags.kernel, flags);
  },
};

async function runCampaignFile(flags: RunFlags): Promise<void> {
  const misplaced = [...THESEUS_ONLY, "screenshot", "max-instructions", "invert-one-shot"] as const;
  const given = misplaced.find((name) => flags[name] !== undefined);
  if (given !== undefined) throw new InputError(`--${given} does not go with a campaign file.`);
  const { file, kernel, initrd, module: modules, append } = flags;
  const [memory, cpus] = [flags.memory?.toString(), flags.cpus?.toString()];
  await (await import("../rehearse.js")).rehearse({ file, kernel, initrd, modules, append, memory, cpus });
}

async function runTheseus(flags: RunFlags): Promise<void> {
  if (flags.memory !== undefined)
    throw new InputError(`--memory needs --kernel; Theseus always has ${MEMORY_MIB} MiB.`);
  const misplaced = KERNEL_ONLY.find((name) => flags[name] !== undefined);
  if (misplaced !== undefined) throw new InputError(`--${misplaced} needs --kernel.`);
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
  const { memory: memoryMiB, cpus, append, screenshot } = flags;
  if (screenshot !== undefined) (await import("../screenshot.js")).checkScreenshotPath(screenshot);
  const { bootMachine } = await import("../../machine/index.js");
  const files = new KernelFiles();
  const kernel = files.read("kernel", file);
  const initrd = flags.initrd === undefined ? undefined : files.read("initrd", flags.initrd);
  const modules = flags.module?.map((written) => files.module(written));
  const invertOneShot = flags["invert-one-shot"];
  const machine = bootMachine({
    kernel,
    name: file,
    initrd,
    modules,
    append,
    memoryMiB,
    cpus,
    invertOneShot,
  });
  const stop = await runToEnd(machine, flags, interruptSignal());
  if (screenshot !== undefined)
    (await import("../screenshot.js")).saveScreenshot(machine.screen(), screenshot);
  requireSuccess(machine, stop);
}

async function runToEnd(machine: Machine, flags: RunFlags, signal?: AbortSignal): Promise<Stop | null> {
  const start = performance.now();
  const stop = await runOnConsole(machine, flags["max-instructions"] ?? Infinity, signal);
  const seconds = (performance.now() - start) / 1000;
  const executed = machine.instructions - machine.idleInstructions;
  const rate = formatCount(Math.round(executed / seconds / 1e6));
  process.stderr.write(
    `${formatCount(executed)} instructions in ${seconds.toFixed(2)} s, ${rate} million a second\n`,
  );
  return stop;
}

function requireSuccess(machine: Machine, stop: Stop | null): void {
  if (stop === null) process.exitCode = EXIT_INTERRUPTED;
  if (stop === null || (stop.kind === "exit" && stop.value === 0)) return;
  if (stop.kind === "exit") throw new WorkError(`The guest wrote ${stop.value} to the exit port.`);
  const reason =
    stop.kind === "triple-fault"
      ? "reset the machine, by a triple fault or on purpose,"
      : stop.kind === "dead-halt"
        ? "halted with nothing that could wake it,"
        : stop.kind === "unsupported"
          ? `needs ${stop.feature}, which the machine lacks,`
          : "was still running when --max-instructions ran out,";
  throw new WorkError(`The guest ${reason} at 0x${machine.register("rip").toString(16)}.`);
}
