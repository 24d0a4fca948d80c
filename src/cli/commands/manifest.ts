import type { CommandModule } from "yargs";
import { type Manifest, manifestBetween, MOMENTS } from "../../systems/theseus/evolution/manifest.js";
import { formatCount } from "../../support/count.js";
import { InputError } from "../../support/errors.js";
import { choiceFlag } from "../flags.js";
import { OUTPUT_FLAGS, type OutputFlags, planOutput } from "../output.js";

const MANIFEST_FILE = "manifest.txt";
const UPDATE_FILE = "update.bin";

interface ManifestFlags extends OutputFlags {
  old: string;
  new: string;
  cell?: string[];
  transfer?: string[];
  moment?: Manifest["moment"];
}

const REPEATABLE = {
  type: "string",
  requiresArg: true,
  coerce: (written: string | string[]): string[] => [written].flat(),
} as const;

export const command: CommandModule<object, ManifestFlags> = {
  command: "manifest <old> <new>",
  describe: "Compare two builds, and write the live update that turns one into the other",
  builder: (yargs) =>
    yargs
      .positional("old", {
        type: "string",
        demandOption: true,
        describe: "The running build: a folder of objects, or one from image",
      })
      .positional("new", { type: "string", demandOption: true, describe: "The build to evolve to" })
      .options({
        cell: { ...REPEATABLE, describe: "Repeatable: only this cell, and those that must come along" },
        transfer: { ...REPEATABLE, describe: "Repeatable: an object with a transfer function" },
        moment: choiceFlag("moment", "Whether the swap waits until no task is inside an old cell", MOMENTS),
      })
      .options(OUTPUT_FLAGS)
      .example("$0 manifest before after --out update", "Every cell that differs")
      .example(
        "$0 manifest before after --cell heap",
        "The heap, and the cells that it needs or that need it",
      ),
  async handler(flags): Promise<void> {
    const makeFolder = planOutput("manifest", flags, [MANIFEST_FILE, UPDATE_FILE]);
    const { MAX_UPDATE_BYTES, readBuild, readCellFile } =
      await import("../../experiments/evolve/input-files.js");
    const { manifestTable } = await import("../../experiments/evolve/manifest-table.js");
    const { encodeUpdate } = await import("../../systems/theseus/evolution/update-file.js");
    const { writeFiles } = await import("../../report/render/files.js");
    const { renderTerminal } = await import("../../report/render/terminal.js");

    const manifest = manifestBetween(readBuild(flags.old), readBuild(flags.new), {
      cells: flags.cell,
      transfers: flags.transfer?.map(readCellFile),
      moment: flags.moment,
    });
    const { text, bytes } = encodeUpdate(manifest);
    if (bytes.length > MAX_UPDATE_BYTES)
      throw new InputError(
        `The update has ${formatCount(bytes.length)} bytes, and the limit is ${formatCount(MAX_UPDATE_BYTES)}. Choose fewer cells with --cell.`,
      );
    writeFiles(makeFolder(), { [MANIFEST_FILE]: text, [UPDATE_FILE]: bytes });
    process.stdout.write(renderTerminal([manifestTable(manifest)]));
  },
};
