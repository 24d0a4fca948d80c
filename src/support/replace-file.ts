import { renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { systemCode } from "./system-error.js";

/** Windows refuses to rename over a file while a reader, an indexer or a virus scanner has it open. */
const PASSING_ON_WINDOWS = ["EPERM", "EACCES", "EBUSY"];
const RETRY_PAUSES_MS = [10, 40, 150, 300, 500, 1_000, 3_000];

function renamePatiently(from: string, to: string): void {
  for (const pause of process.platform === "win32" ? RETRY_PAUSES_MS : [])
    try {
      return renameSync(from, to);
    } catch (error) {
      if (!PASSING_ON_WINDOWS.includes(systemCode(error) ?? "")) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  renameSync(from, to);
}

/** Leaves the file whole, old or new, whatever fails. With `flush`, that holds after a loss of power too. */
export function replaceFile(path: string, content: string | Uint8Array, { flush = false } = {}): void {
  const draft = join(dirname(path), `.${basename(path)}.${process.pid}.new`);
  try {
    writeFileSync(draft, content, { flush });
    renamePatiently(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}
