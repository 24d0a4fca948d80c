import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { filesBelow } from "../../scripts/source-files.js";
import { readResults } from "../../src/index.js";
import { packagePath } from "../../src/support/paths.js";

const folders = filesBelow(packagePath("results", "reference"))
  .filter((file) => file.endsWith("campaign.json"))
  .map((file) => dirname(file));

it("every stored reference campaign opens, is complete, and agrees with its table", () => {
  expect(folders).toContain(packagePath("results", "reference", "table1"));
  for (const folder of folders) {
    const { complete, counts, settings } = readResults(folder).manifest;
    const [file, column, counted] =
      settings.system === "custom"
        ? ["outcomes.csv", "outcome", counts.recovered]
        : ["table1.csv", "row", counts["restart-task"] + counts["reload-cell"]];
    const table: Record<string, string>[] = parse(readFileSync(join(folder, file)), { columns: true });
    const recovered = Number(table.find((line) => line[column] === "recovered")!.count);
    expect({ complete, recovered, unsupported: counts.unsupported }, folder).toEqual({
      complete: true,
      recovered: counted,
      unsupported: 0,
    });
  }
});
