import { basename, dirname } from "node:path";
import { MANIFEST_FILE } from "../../results/files.js";
import type { Manifest } from "../../results/manifest.js";
import { MAX_MANIFEST_BYTES, parseManifest } from "../../results/read-manifest.js";
import { checkTextSize, readText } from "../../results/text.js";
import { InputError } from "../../support/errors.js";
import type { KeySource } from "../keys.js";
import { LIMITS } from "../limits.js";
import { parseDocument } from "./document.js";
import { checkKeys } from "./schema.js";

const MANIFEST_START = /^\s*\{\s*"formatVersion"/;

/** A campaign file's keys, or an earlier campaign's manifest with the folder that holds its cells. */
export type CampaignFile = { source: KeySource } | { manifest: Manifest; folder: string };

export function readCampaignFile(path: string): CampaignFile {
  if (/\.(o|a|rlib)$/i.test(path))
    throw new InputError(
      `${path} is compiled code, and not a campaign file. Give the object that defines main with --workload, and put --link before each other object or library.`,
    );
  const text = readText(path, basename(path) === MANIFEST_FILE ? MAX_MANIFEST_BYTES : LIMITS.fileBytes);
  if (MANIFEST_START.test(text)) return { manifest: parseManifest(text, path), folder: dirname(path) };
  checkTextSize(text.length, LIMITS.fileBytes, path);
  return { source: checkKeys(parseDocument(text, path)) };
}
