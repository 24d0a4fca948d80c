import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import { protectFormula } from "../../results/fault-columns.js";
import { WorkError } from "../../support/errors.js";
import { makeFolder } from "../../support/out-folder.js";
import { replaceFile } from "../../support/replace-file.js";
import { systemReason } from "../../support/system-error.js";

export const PAGE_FILE = "report.html";

/** null and undefined become empty fields. */
export type CsvValue = string | number | boolean | null | undefined;

/** CSV with a header row. Numbers keep every digit, and text never becomes a spreadsheet's formula. */
export function toCsv(header: readonly string[], rows: readonly (readonly CsvValue[])[]): string {
  return stringify([header, ...rows], { cast: { string: protectFormula, boolean: String } });
}

/** Writes contents by file name, making the folder if need be. A failure leaves each file whole: old or new. */
export function writeFiles(folder: string, files: Record<string, string | Uint8Array>): void {
  makeFolder(folder);
  for (const [name, text] of Object.entries(files)) {
    const path = join(folder, name);
    try {
      replaceFile(path, text);
    } catch (error) {
      throw new WorkError(`Cannot write ${path}: ${systemReason(error)}.`);
    }
  }
}
