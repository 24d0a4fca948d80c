import { prepareWorkload } from "../injector/prepare.js";
import { Replay } from "../replay/replay.js";
import { readFaultRow } from "../results/read-faults.js";
import type { FaultRow } from "../results/row.js";
import { systemNamed } from "../systems/catalog.js";
import type { Picture } from "../systems/system.js";
import { reopenGuest } from "./open.js";

export interface StoredReplay {
  /** As the campaign wrote it. */
  stored: FaultRow;
  replay: Replay;
  screen(): Promise<Picture | null>;
}

/** A result folder's fault, just injected. */
export async function replayStored(folder: string, id: number): Promise<StoredReplay> {
  const stored = readFaultRow(folder, id);
  const { manifest, source } = await reopenGuest(folder);
  const system = systemNamed(manifest.settings.system);
  const runner = await prepareWorkload(manifest.settings, source, stored.workload);
  const storyteller = await system.storyteller(source.options);
  const replay = new Replay(runner, storyteller, id, stored);
  return {
    stored,
    replay,
    screen: async () => (await system.screen?.(source.options, replay.run.machine)) ?? null,
  };
}
