import { accessSync, constants, statSync } from "node:fs";
import { resolve } from "node:path";
import type { CommandModule } from "yargs";
import { LIMITS } from "../../campaign/limits.js";
import type { Findings } from "../../experiments/bench/measurement.js";
import { BENCH_PARTS, type BenchPart, USUAL_PARTS } from "../../experiments/bench/parts.js";
import { parseCount } from "../../support/count.js";
import { InputError, WorkError } from "../../support/errors.js";
import { findName, suggestion } from "../../support/nearest.js";
import { systemReason } from "../../support/system-error.js";
import { designRequestOf, FILE_POSITIONAL } from "../design-flags.js";
import { countFlag, parsedFlag } from "../flags.js";
import { EXIT_INTERRUPTED, interruptSignal } from "../interrupt.js";
import { OUTPUT_FLAGS, type OutputFlags, planOutput } from "../output.js";

const DEFAULTS = { faults: 200_000, qemuFaults: 60, comparedFaults: 5000, repeat: 5 };
const MAX_FAULTS = 100_000_000;
const MAX_QEMU_FAULTS = 100_000;
const MAX_REPEAT = 100;
const REGISTER_BITS = Array.from({ length: 64 }, (_, bit) => bit);

/** The parts that measure another program, and the flag that names it. */
const PROGRAM_FLAGS: Partial<Record<BenchPart, "other-version" | "faultfinder">> = {
  version: "other-version",
  peer: "faultfinder",
};

interface BenchFlags extends OutputFlags {
  file?: string;
  parts?: (BenchPart | "all")[];
  faults?: number;
  "qemu-faults"?: number;
  "compared-faults"?: number;
  "scaled-faults"?: number;
  repeat?: number;
  "other-version"?: string;
  faultfinder?: string;
  "peer-bits"?: number[];
  workers?: number;
}

function parseParts(list: string): (BenchPart | "all")[] {
  const names = [...BENCH_PARTS, "all" as const];
  return list.split(",").map((text) => {
    const name = findName(text.trim(), names);
    if (name === undefined) throw new InputError(`--parts: "${text}" is unknown. ${suggestion(text, names)}`);
    return name;
  });
}

/** A part that measures another program is chosen by the flag that names the program. */
function chosenParts(flags: BenchFlags): BenchPart[] {
  const named: readonly string[] = flags.parts ?? USUAL_PARTS;
  return BENCH_PARTS.filter((part) => {
    const flag = PROGRAM_FLAGS[part];
    if (flag === undefined) return named.includes(part) || named.includes("all");
    if (flags[flag] === undefined && flags.parts?.includes(part))
      throw new InputError(`The part ${part} needs --${flag}.`);
    return flags[flag] !== undefined;
  });
}

function parseBits(list: string): number[] {
  const bits = list.split(",").flatMap((item) => {
    const ends = item.split("-").map((end) => parseCount(end.trim(), "--peer-bits", { min: 0, max: 63 }));
    const [first, last = first] = ends;
    if (ends.length > 2 || last < first) throw new InputError(`--peer-bits: "${item}" is no range of bits.`);
    return REGISTER_BITS.slice(first, last + 1);
  });
  return REGISTER_BITS.filter((bit) => bits.includes(bit));
}

function parseProgram(path: string): string {
  try {
    accessSync(path, constants.X_OK);
  } catch (error) {
    throw new InputError(`--faultfinder: cannot run ${path}: ${systemReason(error)}.`);
  }
  if (!statSync(path).isFile())
    throw new InputError(`--faultfinder: ${path} is a folder. Give the program in it.`);
  return resolve(path);
}

export const command: CommandModule<object, BenchFlags> = {
  command: "bench [file]",
  describe: "Measure speed beside QEMU and the other baselines",
  builder: (yargs) =>
    yargs
      .positional("file", FILE_POSITIONAL)
      .options({
        parts: parsedFlag(
          "parts",
          `all, or some of ${BENCH_PARTS.join(",")} (default: all but scaling)`,
          parseParts,
        ),
        faults: countFlag("faults", `Faults in a timed campaign (default ${DEFAULTS.faults})`, {
          min: 1,
          max: MAX_FAULTS,
        }),
        "qemu-faults": countFlag(
          "qemu-faults",
          `Faults to run in QEMU too (default ${DEFAULTS.qemuFaults})`,
          { min: 1, max: MAX_QEMU_FAULTS },
        ),
        "compared-faults": countFlag(
          "compared-faults",
          `Faults to run with and without shortcuts and the translator (default ${DEFAULTS.comparedFaults})`,
          { min: 1, max: MAX_FAULTS },
        ),
        "scaled-faults": countFlag(
          "scaled-faults",
          "Faults in scaling's smaller campaign (default: --faults)",
          {
            min: 1,
            max: MAX_FAULTS,
          },
        ),
        repeat: countFlag("repeat", `Timings of each short campaign (default ${DEFAULTS.repeat})`, {
          min: 1,
          max: MAX_REPEAT,
        }),
        "other-version": parsedFlag(
          "other-version",
          "The folder of another theseus-fi; adds the part version",
          String,
        ),
        faultfinder: parsedFlag("faultfinder", "FaultFinder's program; adds the part peer", parseProgram),
        "peer-bits": parsedFlag("peer-bits", "The bits that the part peer flips (default 0-63)", parseBits),
        workers: countFlag("workers", "Ours and each baseline's (default: the cores)", {
          min: 1,
          max: LIMITS.workers,
        }),
      })
      .options(OUTPUT_FLAGS)
      .example("$0 bench", "A few minutes, on an otherwise idle computer")
      .example("$0 bench --parts shortcuts --compared-faults 50000", "Check that shortcuts change no row")
      .example("$0 bench --parts scaling --faults 800000", "8,000,000 faults beside 800,000"),
  async handler(flags): Promise<void> {
    const { file, faults = DEFAULTS.faults, workers, "other-version": otherFolder } = flags;
    const parts = chosenParts(flags);
    const { installationIn } = await import("../../experiments/bench/other-version.js");
    const otherVersion = otherFolder === undefined ? undefined : installationIn(otherFolder);
    const { BENCH_FILES, benchSummary, writeBench } = await import("../../experiments/bench/result.js");
    const makeFolder = planOutput("bench", flags, BENCH_FILES);
    const { measureParts } = await import("../../experiments/bench/bench.js");
    const { openRequest } = await import("../../campaign/run.js");
    const campaign = await openRequest(
      designRequestOf({ file, faults: `${faults}`, workers: workers?.toString() }),
    );
    const { manifest } = campaign;
    if (manifest.settings.intervalWidth !== null)
      throw new InputError(
        `${file} stops by interval-width, and a timed campaign must run all of its faults.`,
      );
    const settings = {
      file,
      faults,
      qemuFaults: flags["qemu-faults"] ?? DEFAULTS.qemuFaults,
      comparedFaults: flags["compared-faults"] ?? DEFAULTS.comparedFaults,
      scaledFaults: flags["scaled-faults"] ?? faults,
      repeat: flags.repeat ?? DEFAULTS.repeat,
      peerBits: flags["peer-bits"] ?? REGISTER_BITS,
      workers: manifest.workers,
    };

    const findings: Findings[] = [];
    const onPart = (part: BenchPart): void => void process.stderr.write(`Measuring ${part}\n`);
    for await (const found of measureParts({
      parts,
      settings,
      campaign,
      otherVersion,
      faultFinder: flags.faultfinder,
      signal: interruptSignal(),
      onPart,
    })) {
      findings.push(found);
      writeBench(makeFolder(), {
        findings,
        settings,
        imageHash: manifest.imageHash,
        complete: findings.length === parts.length,
      });
    }
    if (findings.length > 0) process.stdout.write(benchSummary(findings));
    const disagreements = findings.flatMap(({ disagreement }) => disagreement ?? []);
    if (disagreements.length > 0) throw new WorkError(disagreements.join(" "));
    if (findings.length < parts.length) process.exitCode = EXIT_INTERRUPTED;
  },
};
