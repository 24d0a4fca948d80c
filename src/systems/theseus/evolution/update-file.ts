// Writes what src/kernel/evolution/update_file.ts reads.
import { kernelHash } from "../memory/collections.js";
import type { Manifest, ManifestEntry } from "./manifest.js";

const HEADING = "theseus-fi-update 1";

function linesOf({ name, difference, before, after }: ManifestEntry): string[] {
  const hash = before && kernelHash(before);
  if (difference === "relinked") return [`relink ${name} ${hash} ${after?.length}`];
  const verb = difference === "transfer" ? "transfer" : "new";
  return [...(before ? [`old ${name} ${hash}`] : []), ...(after ? [`${verb} ${name} ${after.length}`] : [])];
}

/** `text` is the manifest alone. `bytes` start with it, and go on with the objects. */
export function encodeUpdate({ entries, moment }: Manifest): { text: string; bytes: Uint8Array } {
  const lines = `${[`moment ${moment}`, ...entries.flatMap(linesOf)].join("\n")}\n`;
  const body = Buffer.concat([Buffer.from(`${lines}\n`), ...entries.flatMap(({ after }) => after ?? [])]);
  const heading = `${HEADING} ${kernelHash(body)}\n`;
  return { text: heading + lines, bytes: Buffer.concat([Buffer.from(heading), body]) };
}
