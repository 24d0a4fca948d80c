import type { CommandModule } from "yargs";
import { MEASURES, type Measure } from "../../report/compare/measures.js";
import { WorkError } from "../../support/errors.js";
import { checkWritable } from "../../support/out-folder.js";
import { EXPORT_FLAG } from "../export-flag.js";
import { choiceFlag } from "../flags.js";
import { OUTPUT_FLAGS, planOutput, type OutputFlags } from "../output.js";

interface CompareFlags extends OutputFlags {
  dirs: string[];
  export?: string;
  "fail-on-loss"?: boolean;
  "loss-in"?: Measure[];
}

const measureFlag = choiceFlag("loss-in", "Like --fail-on-loss, for this measure only; repeatable", MEASURES);

export const command: CommandModule<object, CompareFlags> = {
  command: "compare <dirs..>",
  describe: "Set two or more result folders side by side",
  builder: (parser) =>
    parser
      .positional("dirs", {
        type: "string",
        array: true,
        demandOption: true,
        describe: "Result folders; the first is the baseline",
      })
      .options({ ...OUTPUT_FLAGS, ...EXPORT_FLAG })
      .option("fail-on-loss", {
        type: "boolean",
        describe: "Exit with 1 if a campaign is significantly worse than the first, in any measure",
      })
      .option("loss-in", {
        ...measureFlag,
        array: true,
        coerce: (written: string[]) => written.map((measure) => measureFlag.coerce(measure)),
      })
      .example("$0 compare default-run hardened-run", "See what hardening gains and costs")
      .example("$0 compare before after --fail-on-loss", "Fail a CI job on a significant loss"),
  async handler(flags): Promise<void> {
    const { compareFolders } = await import("../../campaign/reports.js");
    const { COMPARISON_FILES } = await import("../../report/comparison-report.js");
    const comparison = await compareFolders(flags.dirs);
    const makeOutput = planOutput("compare", flags, COMPARISON_FILES);
    if (flags.export !== undefined) checkWritable(flags.export);
    comparison.write(makeOutput(), flags.export);
    process.stdout.write(comparison.text);
    for (const warning of comparison.warnings) process.stderr.write(`Warning: ${warning}\n`);
    const losses = comparison.losses(flags["loss-in"] ?? (flags["fail-on-loss"] === true ? MEASURES : []));
    if (losses.length > 0) throw new WorkError(losses.join(" "));
  },
};
