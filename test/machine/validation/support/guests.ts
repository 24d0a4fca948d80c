import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { bootMachine, type Machine } from "../../../../src/machine/index.js";
import { packagePath } from "../../../../src/support/paths.js";
import { lacks } from "../../../support/tools.js";

/** The interpreter alone, and the translator on every block. */
export const ENGINES = ["never", "always"] as const;
export type Engine = (typeof ENGINES)[number];

export const GUEST_MEMORY_MIB = 64;
const GUEST_BUDGET = 200_000_000;

export const guestPath = (path: string) => packagePath("test/machine/validation/guests", path);

export const COMMON_GCC_FLAGS = [
  ...["-Wall", "-Werror", "-masm=intel", "-mno-red-zone", "-fno-stack-protector", "-fwrapv"],
  `-I${guestPath("runtime")}`,
];

/** Whether gcc is missing, or builds for another platform than x86-64 Linux. */
export function lacksNativeGcc() {
  if (process.arch === "x64" && process.platform === "linux") return lacks("gcc");
  process.stderr.write("SKIPPING tests that need gcc on x86-64 Linux\n");
  return true;
}

/** Builds a Multiboot image from one C file and the runtime, and returns its path. */
export function buildGuest(folder: string, source: string, flags = ["-O1"]) {
  const image = join(folder, `${basename(source, ".c")}.bin`);
  const runtime = ["boot.S", "runtime.c"];
  if (!source.startsWith("programs/")) runtime.push("system.c", "traps.S");
  execFileSync("gcc", [
    ...COMMON_GCC_FLAGS,
    ...["-ffreestanding", "-nostdlib", "-static", "-fno-pic", "-mgeneral-regs-only", ...flags],
    ...["-T", guestPath("runtime/link.ld"), "-Wl,--oformat=binary,--build-id=none", "-o", image],
    ...runtime.map((file) => guestPath(`runtime/${file}`)),
    guestPath(source),
  ]);
  return image;
}

export interface GuestRun {
  lines: string[];
  /** `exit N`, `triple-fault`, or another reason to stop. */
  ending: string;
}

export const runInQemu = (image: string, append = "", ...more: string[]) =>
  runQemu(["-kernel", image, "-append", append, ...more]);

/** QEMU's nearest machine, with the guest that `flags` name. */
export function runQemu(flags: string[], { countsInstructions = true } = {}): GuestRun {
  const { stdout, status, error } = spawnSync(
    "qemu-system-x86_64",
    [
      ...["-nodefaults", "-display", "none", "-no-reboot", "-m", `${GUEST_MEMORY_MIB}`, "-serial", "stdio"],
      ...["-cpu", "qemu64,+rdtscp", "-rtc", "base=2020-01-01,clock=vm"],
      ...(countsInstructions ? ["-icount", "shift=0,sleep=off"] : []),
      ...["-device", "isa-debug-exit,iobase=0xf4,iosize=4", ...flags],
    ],
    { encoding: "latin1", timeout: 60_000, killSignal: "SIGKILL" },
  );
  if (error !== undefined) throw error;
  // The exit device ends QEMU with 2 × value + 1, and a reset under -no-reboot with 0.
  return { lines: stdout.split("\n"), ending: status === 0 ? "triple-fault" : `exit ${status! >> 1}` };
}

export function runInMachine(image: string, translation: Engine, append = ""): GuestRun {
  return runToEnd(bootMachine(readFileSync(image), { memoryMiB: GUEST_MEMORY_MIB, translation, append }));
}

export function runToEnd(machine: Machine): GuestRun {
  let output = "";
  let stop;
  do {
    stop = machine.run(machine.instructions + 200_000);
    output += Buffer.from(machine.drainSerial()).toString("latin1");
  } while (
    stop.kind === "limit" &&
    machine.instructions - machine.idleInstructions < GUEST_BUDGET &&
    machine.instructions < 1e11
  );
  return { lines: output.split("\n"), ending: stop.kind === "exit" ? `exit ${stop.value}` : stop.kind };
}
