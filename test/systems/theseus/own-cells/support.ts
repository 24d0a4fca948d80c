import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import type { UnwindMode } from "../../../../src/systems/compiled/cell-set.js";
import { guestImage } from "../../../../src/systems/compiled/guest-image.js";
import { adoptUserCell } from "../../../../src/systems/theseus/own-cells/adopt.js";
import { vetUserCell } from "../../../../src/systems/theseus/own-cells/vet.js";
import { packagePath } from "../../../../src/support/paths.js";
import { defaultSettings } from "../../../../src/campaign/defaults.js";
import { readLinkedFile, readUserCell } from "../../../../src/campaign/user-cells.js";
import { Monitor } from "../../../../src/injector/monitor.js";
import { prepareCampaign } from "../../../../src/injector/prepare.js";
import { type CampaignSettings, DEFAULT_GUEST } from "../../../../src/results/settings.js";
import type { UserCell } from "../../../../src/systems/system.js";
import { Kernel } from "../../../../src/systems/theseus/memory/kernel.js";
import { ownResultReader } from "../../../../src/systems/theseus/own-cells/result.js";
import { type GuestOptions, theseusSource } from "../../../../src/systems/theseus/source.js";
import { FULL } from "../../../machine/validation/support/random.js";
import { bootTheseus, runTheseus } from "../../../support/theseus.js";

const STACK_TRACE_LINE = /^ {2}0x[\da-f]+ in .*\n/gm;
const LIMIT = FULL ? 2_000_000_000 : 200_000_000;

/** The flags that docs/own-cells.md gives. */
export const C_FLAGS = "-O2 -g -mno-sse -mno-red-zone -fexceptions -fno-stack-protector -U_FORTIFY_SOURCE";
export const RUST_FLAGS =
  "--edition=2021 --crate-type=lib --emit=obj -O -g -C no-redzone=yes -C passes=forceattrs -C llvm-args=-force-attribute=noimplicitfloat";
/** Those that it gave for version 0.1.0. */
export const FIRST_C_FLAGS =
  "-O2 -ffreestanding -mgeneral-regs-only -mno-red-zone -fno-stack-protector -fexceptions -fasynchronous-unwind-tables";
export const FIRST_RUST_FLAGS =
  "--crate-type=lib --emit=obj -O -C no-redzone=yes -C target-feature=-sse,-sse2";

export const ownCellFile = (name: string) => packagePath("test/systems/theseus/own-cells/cells", name);

/** Runs a compiler's command line on a file, and returns the path of the object. */
export function buildObject(folder: string, commandLine: string, source: string, name = "cell") {
  const [compiler, ...flags] = commandLine.split(" ");
  const object = join(folder, `${name}.o`);
  const forC = compiler === "rustc" ? [] : ["-c", "-I", packagePath("include")];
  const all = flags.some((flag) => flag.startsWith("opt-level="))
    ? flags.filter((flag) => flag !== "-O")
    : flags;
  execFileSync(compiler, [...all, ...forC, "-o", object, source], { stdio: "pipe" });
  return object;
}

export function sourceIn(folder: string, name: string, text: string) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const EXTENSIONS = { gcc: "c", clang: "c", "g++": "cpp", "clang++": "cpp", rustc: "rs" };

/** The path of the object that a command line makes of this text. */
export function objectFrom(folder: string, commandLine: string, text: string, name = "cell") {
  const source = sourceIn(folder, `${name}.${EXTENSIONS[commandLine.split(" ")[0]]}`, text);
  return buildObject(folder, commandLine, source, name);
}

/** What `--workload path --link …` makes. */
export function cellOf(path: string, linked: string[] = []) {
  return readUserCell(
    path,
    DEFAULT_GUEST,
    linked.map((each) => readLinkedFile(each, [])),
  );
}

/** Boots into a cell and runs it to the end. `follow` may add watchers at the workload's start. */
export function runCell(
  cell: UserCell,
  {
    policy = "restart",
    follow,
  }: { policy?: string; follow?: (monitor: Monitor, kernel: Kernel, guest: GuestOptions) => void } = {},
) {
  const { options: guest } = theseusSource(DEFAULT_GUEST, [adoptUserCell(cell, DEFAULT_GUEST.unwind)]);
  const monitor = new Monitor(
    bootTheseus(guest.image, { options: `workload=${guest.cellNames[cell.workload]} policy=${policy}` }),
  );
  const serial = () => Buffer.from(monitor.machine.serialOutput()).toString();
  expect(monitor.resume(LIMIT), serial()).toMatchObject({ kind: "marker" });
  const bootText = serial();
  const kernel = new Kernel(monitor.view(), guest);
  const resultIn = ownResultReader(kernel);
  follow?.(monitor, kernel, guest);
  let stop = monitor.resume(LIMIT);
  while (stop.kind === "marker" || stop.kind === "breakpoint") stop = monitor.resume(LIMIT);
  expect(stop, serial().slice(-500)).toMatchObject({ kind: "exit" });
  const printed = serial().slice(bootText.length).replace(STACK_TRACE_LINE, "");
  return {
    result: resultIn(kernel.memory),
    printed: printed.slice(0, printed.lastIndexOf(`${cell.workload}: `)),
  };
}

/** A campaign's runner on one cell. */
export async function runnerOn(cell: UserCell, changes: Partial<CampaignSettings> = {}) {
  const settings = { ...defaultSettings(), workloads: [cell.workload], ...changes };
  return prepareCampaign(settings, theseusSource(settings, [adoptUserCell(cell, settings.unwind)]));
}

/** What the objects print as a program of the host, with its own C and C++ libraries and its own unwinder. */
export function printedOnHost(folder: string, objects: string[], flags: string[] = []) {
  const program = join(folder, "program");
  execFileSync(
    "g++",
    ["-no-pie", "-w", ...flags, "-o", program, ...objects, "-x", "c", ownCellFile("on-host.c")],
    {
      stdio: "pipe",
    },
  );
  return execFileSync(program, { encoding: "utf8", stdio: "pipe" });
}

/** The last line that the kernel prints when it runs the object as its workload. */
export function resultLine(
  object: Uint8Array | string,
  { workload = "cell", unwind = "sync" as UnwindMode, options = "" } = {},
) {
  const bytes = typeof object === "string" ? readFileSync(object) : object;
  vetUserCell(bytes, workload);
  const cell = adoptUserCell({ workload, object: bytes }, unwind);
  const { serial } = runTheseus(guestImage("theseus", unwind, [cell]).image, {
    options: `workload=${cell.name} ${options}`,
  });
  return serial.trimEnd().split("\n").at(-1);
}

/** The line for these values: their count, and the 64-bit FNV-1a hash of their bytes. */
export function lineFor(values: (number | bigint)[], cell = "cell") {
  const bytes = new Uint8Array(BigUint64Array.from(values, BigInt).buffer);
  const hash = bytes.reduce(
    (sum, byte) => BigInt.asUintN(64, (sum ^ BigInt(byte)) * 0x100_0000_01b3n),
    0xcbf2_9ce4_8422_2325n,
  );
  return `${cell}: ${values.length} values, hash 0x${hash.toString(16)}`;
}
