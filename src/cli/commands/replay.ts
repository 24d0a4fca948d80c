import { resolve } from "node:path";
import type { CommandModule } from "yargs";
import type { Replay } from "../../replay/replay.js";
import { opening, outcomeOf, tell } from "../../replay/tell.js";
import type { FaultRow } from "../../results/row.js";
import { parseCount } from "../../support/count.js";
import { WorkError } from "../../support/errors.js";
import { packagePath } from "../../support/paths.js";
import { shellWord } from "../../support/shell.js";
import { parsedFlag } from "../flags.js";
import { EXIT_INTERRUPTED, interruptSignal } from "../interrupt.js";

interface ReplayFlags {
  dir: string;
  id: string;
  gdb?: string;
  full?: boolean;
  screenshot?: string;
}

export const command: CommandModule<object, ReplayFlags> = {
  command: "replay <dir> <id>",
  describe: "Run one fault of a result folder again, and explain its outcome",
  builder: (yargs) =>
    yargs
      .positional("dir", { type: "string", demandOption: true, describe: "A result folder" })
      .positional("id", { type: "string", demandOption: true, describe: "The fault's id in faults.csv" })
      .option("gdb", parsedFlag("gdb", "Stop at the injection, and serve GDB on this Unix socket", String))
      .option("screenshot", parsedFlag("screenshot", "Save the last screen as this PNG file", String))
      .option("full", { type: "boolean", describe: "Leave out no step of a long story" })
      .example("$0 replay results/runs/first 4711", "The story of fault 4711")
      .example("$0 replay results/runs/first 4711 --gdb gdb.sock", "Then: gdb -ex 'target remote gdb.sock'"),
  async handler({ dir, id: writtenId, gdb, screenshot, full = false }): Promise<void> {
    const id = parseCount(writtenId, "The fault's id");
    const { checkSocketPath } = await import("../../replay/gdb/server.js");
    const { checkScreenshotPath, saveScreenshot } = await import("../screenshot.js");
    const { replayStored } = await import("../../campaign/replay-stored.js");
    if (gdb !== undefined) checkSocketPath(gdb);
    if (screenshot !== undefined) checkScreenshotPath(screenshot);
    const { stored, replay, screen } = await replayStored(dir, id);

    if (gdb === undefined) printStory(replay, stored, full);
    else await debug(replay, stored, gdb);
    if (screenshot !== undefined) saveScreenshot(await screen(), screenshot);
  },
};

function printStory(replay: Replay, stored: FaultRow, isFull: boolean): void {
  const story = replay.story();
  process.stdout.write(tell(story, isFull));
  const [found, expected] = [story.row, stored].map(outcomeOf);
  if (found !== expected)
    throw new WorkError(`This run gives ${found}, but the folder holds ${expected} for fault ${stored.id}.`);
}

async function debug(replay: Replay, stored: FaultRow, path: string): Promise<void> {
  process.stdout.write(opening(stored, replay.steps));
  const { serveGdb } = await import("../../replay/gdb/server.js");
  const { Debuggee } = await import("../../replay/gdb/debuggee.js");
  const signal = interruptSignal();
  const connect = `gdb -d ${shellWord(packagePath())} -ex ${shellWord(`target remote ${resolve(path)}`)}`;
  await serveGdb(new Debuggee(replay.run, replay.map, replay.isRoutine), {
    path,
    signal,
    verdict: () => `The run has ended: ${outcomeOf(replay.row())}`,
    onListening: () => process.stderr.write(`Stopped at the injection. Connect with: ${connect}\n`),
  });
  if (signal.aborted) process.exitCode = EXIT_INTERRUPTED;
}
