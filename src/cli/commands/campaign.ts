import type { CommandModule } from "yargs";
import type { Destination } from "../../campaign/destination.js";
import { parseShard, type Shard } from "../../campaign/shard.js";
import { printNotice, printResult } from "../campaign-result.js";
import { DESIGN_FLAGS, type DesignFlags, designRequestOf, FILE_POSITIONAL } from "../design-flags.js";
import { parsedFlag } from "../flags.js";
import { interruptSignal } from "../interrupt.js";
import { OUTPUT_FLAGS } from "../output.js";
import { tuneForBusyCores } from "../v8-tuning.js";

type CampaignFlags = DesignFlags & Destination & { shard?: Shard; "dry-run"?: boolean };

export const command: CommandModule<object, CampaignFlags> = {
  command: "campaign [file]",
  describe: "Inject faults, and print Table 1 beside the paper's",
  builder: (yargs) =>
    yargs
      .positional("file", FILE_POSITIONAL)
      .options(DESIGN_FLAGS)
      .options(OUTPUT_FLAGS)
      .option("resume", {
        type: "boolean",
        describe: "Go on in --out. A larger --faults extends the campaign",
      })
      .option(
        "shard",
        parsedFlag("shard", "Run only part I of N, as I/N, counted from 1", (text) =>
          parseShard(text, "--shard"),
        ),
      )
      .option("dry-run", {
        type: "boolean",
        describe: "Show the fault space and an estimate of the time; write nothing",
      })
      .example("$0 campaign --faults 800000", "The paper's experiment")
      .example("$0 campaign heap.yaml --out heap", "Your own design")
      .example("$0 campaign --out heap --resume --faults 2M", "Finish it, and extend it"),
  async handler(flags): Promise<void> {
    const { out, resume, force, shard } = flags;
    const request = { ...designRequestOf(flags), out, resume, force, shard };
    if (flags["dry-run"] === true) {
      const { dryRun } = await import("../../campaign/dry-run.js");
      return void process.stdout.write(await dryRun({ ...request, onNotice: printNotice }));
    }
    const signal = interruptSignal();
    const { executeCampaign } = await import("../../campaign/run.js");
    const { ProgressDisplay } = await import("../progress.js");
    const display = new ProgressDisplay();
    const running = executeCampaign({
      ...request,
      signal,
      onNotice: printNotice,
      onProgress(progress) {
        tuneForBusyCores();
        display.update(progress);
      },
    });
    printResult(await running.finally(() => display.stop()));
  },
};
