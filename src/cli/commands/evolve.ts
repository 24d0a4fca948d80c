import type { CommandModule } from "yargs";
import { STUDIES, type Study } from "../../systems/theseus/names.js";
import { InputError, WorkError } from "../../support/errors.js";
import { findName, suggestion } from "../../support/nearest.js";
import { checkWritable } from "../../support/out-folder.js";
import { EXPORT_FLAG } from "../export-flag.js";
import { countFlag, parsedFlag } from "../flags.js";
import { EXIT_INTERRUPTED, interruptSignal } from "../interrupt.js";
import { OUTPUT_FLAGS, type OutputFlags, planOutput } from "../output.js";

const DEFAULT_MOMENTS = 100;
const MAX_MOMENTS = 100_000;

interface EvolveFlags extends OutputFlags {
  case?: Study[];
  moments?: number;
  seed?: string;
  update?: string;
  export?: string;
}

function parseCases(written: string | string[]): Study[] {
  const texts = [written].flat().flatMap((list) => list.split(","));
  const chosen = texts.map((text) => {
    const name = findName(text.trim(), STUDIES);
    if (name === undefined)
      throw new InputError(`--case: "${text}" is unknown. ${suggestion(text, STUDIES)}`);
    return name;
  });
  return STUDIES.filter((study) => chosen.includes(study));
}

export const command: CommandModule<object, EvolveFlags> = {
  command: "evolve",
  describe: "Replace cells of the running kernel: the paper's three case studies of live evolution",
  builder: (yargs) =>
    yargs
      .options({
        case: {
          type: "string",
          requiresArg: true,
          describe: `Repeatable: ${STUDIES.join(", ")} (default: all)`,
          coerce: parseCases,
        },
        moments: countFlag("moments", `Moments at which each is tried (default ${DEFAULT_MOMENTS})`, {
          min: 1,
          max: MAX_MOMENTS,
        }),
        seed: parsedFlag("seed", "Chooses the moments (default 1)", String),
        update: parsedFlag(
          "update",
          "An update.bin from the manifest command, in place of each study's own",
          String,
        ),
      })
      .options(OUTPUT_FLAGS)
      .options(EXPORT_FLAG)
      .example("$0 evolve", "All three, at 100 moments each")
      .example(
        "$0 evolve --case channel --update mine/update.bin",
        "Your update, while messages are in flight",
      ),
  async handler(flags): Promise<void> {
    const { case: studies = STUDIES, moments = DEFAULT_MOMENTS, seed = "1" } = flags;
    const { readUpdateFile } = await import("../../experiments/evolve/input-files.js");
    const update =
      flags.update === undefined ? undefined : { file: flags.update, bytes: readUpdateFile(flags.update) };
    const { EVOLVE_FILES, writeEvolve } = await import("../../experiments/evolve/result.js");
    const makeFolder = planOutput("evolve", flags, EVOLVE_FILES);
    if (flags.export !== undefined) checkWritable(flags.export);
    const { runStudies } = await import("../../experiments/evolve/evolve.js");
    const { failureNotes } = await import("../../experiments/evolve/tables.js");

    const result = await runStudies({ studies, moments, seed, update }, interruptSignal());
    if (result.studies.length > 0) process.stdout.write(writeEvolve(result, makeFolder(), flags.export));
    const failures = failureNotes(result.studies);
    if (failures.length > 0) throw new WorkError(failures.join(" "));
    if (result.studies.length < studies.length) process.exitCode = EXIT_INTERRUPTED;
  },
};
