import { join } from "node:path";
import type { CommandModule } from "yargs";
import { LIMITS } from "../../campaign/limits.js";
import { shellWord } from "../../support/shell.js";
import { printNotice } from "../campaign-result.js";
import { DESIGN_FLAGS, type DesignFlags, designRequestOf, FILE_POSITIONAL } from "../design-flags.js";
import { countFlag } from "../flags.js";
import { OUTPUT_FLAGS, type OutputFlags, planOutput } from "../output.js";

const SHARD_RANGE = { min: 1, max: LIMITS.shards };

export const command: CommandModule<
  object,
  DesignFlags & OutputFlags & { shards: number; "max-running"?: number }
> = {
  command: "slurm [file]",
  describe: "Write a Slurm job array that runs a campaign in shards, and a job that merges them",
  builder: (yargs) =>
    yargs
      .positional("file", FILE_POSITIONAL)
      .option("shards", { ...countFlag("shards", "Tasks in the array", SHARD_RANGE), demandOption: true })
      .option("max-running", countFlag("max-running", "The most tasks that may run at once", SHARD_RANGE))
      .options({
        ...DESIGN_FLAGS,
        workers: { ...DESIGN_FLAGS.workers, describe: "CPUs for each task. Default: 1" },
      })
      .options(OUTPUT_FLAGS)
      .example(
        "$0 slurm --faults 80M --shards 50 --workers 8 --out big",
        "Then big/submit.sh submits the jobs",
      ),
  async handler(flags): Promise<void> {
    const { MERGED_FOLDER, SLURM_FILES, SUBMIT_SCRIPT, writeSlurmFolder } =
      await import("../../campaign/slurm.js");
    const { designOf } = await import("../../campaign/request.js");
    const { openCampaign } = await import("../../campaign/open.js");
    const makeFolder = planOutput("slurm", flags, SLURM_FILES);
    const design = await designOf(designRequestOf(flags));
    // Settings that cannot run are refused here, and not hours later in the queue.
    const { manifest, warnings } = await openCampaign(design, { index: 1, count: flags.shards });
    warnings.forEach(printNotice);
    const folder = makeFolder();
    writeSlurmFolder(folder, design, manifest, {
      shards: flags.shards,
      workers: design.workers ?? 1,
      maxRunning: flags["max-running"],
    });
    process.stdout.write(
      `Submit with: sh ${shellWord(join(folder, SUBMIT_SCRIPT))}\nResults will be in ${join(folder, MERGED_FOLDER)}\n`,
    );
  },
};
