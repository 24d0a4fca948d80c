import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { beforeAll, expect, test } from "vitest";
import { lacks, scratchFolders } from "../support/tools.js";
import { compareCampaigns, writeCampaignReport } from "./support.js";
import { AWKWARD_NAME, readCsv, writeSyntheticFolder } from "./synthetic.js";

const scratch = scratchFolders();
const [folder, exported] = [join(scratch(), AWKWARD_NAME), scratch()];
let comparisonText = "";

beforeAll(() => {
  writeSyntheticFolder(folder, {
    faults: 2000,
    settings: { seed: AWKWARD_NAME },
    edit: ({ region }) => (region === "text" ? { cell: AWKWARD_NAME, symbol: `[${AWKWARD_NAME}` } : {}),
  });
  writeCampaignReport(folder, exported);
  const comparison = compareCampaigns([writeSyntheticFolder(scratch(), { faults: 500 }), folder]);
  comparison.write(scratch(), exported);
  comparisonText = comparison.text;
});

function markdownRows(name: string) {
  const options = ["--unsafe", "-e", "table", "-e", "strikethrough", join(exported, `${name}.md`)];
  const { document } = parseHTML(execFileSync("cmark-gfm", options, { encoding: "utf8" }));
  return [...document.querySelectorAll("tbody tr")].map((row) =>
    [...row.children].map((cell) => cell.textContent),
  );
}

test.skipIf(lacks("cmark-gfm"))("GitHub's Markdown parser gives back the counts and the names", () => {
  const counts = readCsv(folder, "table1.csv").map((row) => row.count);
  expect(markdownRows("table1").map((cells) => cells[1])).toEqual(counts);
  expect(markdownRows("failing-cells")[0][0]).toBe(AWKWARD_NAME.replace("\u001b", "\ufffd"));
});

test.skipIf(lacks("pdflatex"))("pdflatex sets every table within the line's width", () => {
  const tables = readdirSync(exported).filter((file) => file.endsWith(".tex"));
  const body = tables.map((file) => `\\input{${file}}\\clearpage`).join("\n");
  const source = join(scratch(), "tables.tex");
  writeFileSync(
    source,
    `\\documentclass{article}\\usepackage{graphicx}\\begin{document}\n${body}\n\\end{document}`,
  );
  const { status, stdout } = spawnSync("pdflatex", ["-halt-on-error", "-no-shell-escape", source], {
    cwd: exported,
    encoding: "utf8",
  });
  expect(tables).toEqual(expect.arrayContaining(["table1.tex", "failing-functions.tex", "cost.tex"]));
  expect(status, stdout).toBe(0);
  expect(stdout).not.toContain("Overfull");
  expect(stdout).toContain(`(${tables.length} pages`);
});

test("a name cannot steer the terminal", () => {
  expect(comparisonText).toContain("\ufffd[2J");
  expect(comparisonText).not.toContain("\u001b");
});
