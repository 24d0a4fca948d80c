// What a user asks for, from the command line or from a program, and the design that it means.
import type { Manifest } from "../results/manifest.js";
import { packagePath } from "../support/paths.js";
import { type CampaignFile, readCampaignFile } from "./file/read.js";
import { checkKeys } from "./file/schema.js";
import type { KeySource } from "./keys.js";
import { resolveDesign, type ResolvedDesign } from "./resolve.js";

export interface DesignRequest {
  /** A campaign file, or an earlier campaign's campaign.json. */
  file?: string;
  /** Not checked yet. They win over the file. */
  overrides: KeySource<unknown>;
}

/** Without a file, a resumed campaign keeps its own settings, and a new one is the paper's unless it has a kernel. */
export async function designOf(
  { file, overrides }: DesignRequest,
  resumed?: { folder: string; manifest: Manifest },
): Promise<ResolvedDesign> {
  const checked = checkKeys(overrides);
  const base: CampaignFile =
    file === undefined && resumed !== undefined
      ? resumed
      : file === undefined && checked.keys.kernel !== undefined
        ? { source: { ...checked, keys: {} } }
        : readCampaignFile(file ?? packagePath("campaigns", "table1.yaml"));
  return resolveDesign(base, checked);
}
