// Keeps the latest long boots on the disk. A file that is missing, damaged or stale only costs another boot.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { type Checkpoint, decodeCheckpoints, encodeCheckpoints } from "../../machine/index.js";
import { InputError } from "../../support/errors.js";
import { replaceFile } from "../../support/replace-file.js";
import { systemCode } from "../../support/system-error.js";
import { toolVersion } from "../../support/version.js";

const FORMAT_VERSION = 1;
/** A shorter boot costs less than reading a file. */
const FEWEST_INSTRUCTIONS = 50_000_000;
const FILES_KEPT = 4;
/** The key, and the count. */
const FILE_NAME = /^([\da-f]{64})-(\d+)\.boot$/;

/** `count` is the one fact of the boot that its system needs beside the machine. */
export interface KeptBoot {
  checkpoint: Checkpoint;
  count: number;
}

function cacheFolder(): string {
  const { THESEUS_FI_CACHE, XDG_CACHE_HOME } = process.env;
  return THESEUS_FI_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "theseus-fi");
}

function orNull<Value>(attempt: () => Value): Value | null {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof InputError || systemCode(error) !== undefined) return null;
    throw error;
  }
}

function load(folder: string, key: string): KeptBoot | null {
  const found = readdirSync(folder)
    .map((name) => FILE_NAME.exec(name))
    .find((parts) => parts?.[1] === key);
  if (!found) return null;
  const path = join(folder, found[0]);
  const [checkpoint] = decodeCheckpoints(readFileSync(path), path);
  orNull(() => utimesSync(path, new Date(), new Date()));
  return { checkpoint, count: Number(found[2]) };
}

function store(folder: string, key: string, { checkpoint, count }: KeptBoot): void {
  mkdirSync(folder, { recursive: true });
  replaceFile(join(folder, `${key}-${count}.boot`), encodeCheckpoints([checkpoint]));
  const paths = readdirSync(folder)
    .filter((name) => FILE_NAME.test(name))
    .map((name) => join(folder, name));
  paths.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
  for (const path of paths.slice(FILES_KEPT)) rmSync(path, { force: true });
}

/** `facts` are all that decides the boot, as JSON can hold it. */
export function cachedBoot(facts: unknown, boot: () => KeptBoot): KeptBoot {
  const key = createHash("sha256")
    .update(JSON.stringify([FORMAT_VERSION, toolVersion(), facts]))
    .digest("hex");
  const kept = orNull(() => load(cacheFolder(), key));
  if (kept !== null) return kept;
  const booted = boot();
  if (booted.checkpoint.instructions >= FEWEST_INSTRUCTIONS) orNull(() => store(cacheFolder(), key, booted));
  return booted;
}
