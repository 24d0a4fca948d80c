import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runCampaign } from "../../../../src/index.js";
import { MEASURES } from "../../../../src/report/compare/measures.js";
import type { FaultRow } from "../../../../src/results/row.js";
import { compareCampaigns, writeCampaignReport } from "../../../report/support.js";
import { ownCell, readCsv, type Recipe, rowsOf, writeSyntheticFolder } from "../../../report/synthetic.js";
import { lacks, scratchFolders } from "../../../support/tools.js";
import { buildObject, C_FLAGS, ownCellFile } from "../own-cells/support.js";

const scratch = scratchFolders();
const prose = (text: string) => text.replace(/\s+/g, " ");

function folderOf(
  workload: string,
  groups: [number, Partial<FaultRow>][],
  settings: Recipe["settings"] = {},
) {
  const blank = { kind: "word", region: "text", cell: "", symbol: "", outcome: "silent-corruption" } as const;
  return writeSyntheticFolder(join(scratch(), workload), {
    ...rowsOf(groups.map(([count, fields]) => [count, { ...blank, ...fields }])),
    userCells: [ownCell(workload)],
    settings: { workloads: [workload], ...settings },
  });
}

describe("the report of an own cell", () => {
  const code = { cell: "sum", source: "/home/me/sum.c:9" };
  const folder = folderOf("sum", [
    [
      10,
      { cell: "sum", symbol: "sum::printResult", source: "src/workloads/own_cells/own_cell_driver.ts:20" },
    ],
    [5, { cell: "sum", symbol: "sum::start" }],
    [5, { cell: "sum", symbol: "printf" }],
    [
      20,
      {
        cell: "sum",
        symbol: "own_cell_driver::attempt",
        source: "src/workloads/own_cells/own_cell_driver.ts:9",
      },
    ],
    [30, { cell: "own_cell_runtime", symbol: "own_cell_runtime::reportValue", outcome: "hung-task" }],
    [20, { region: "heap", owner: "journal::createJournal", source: "src/workloads/runner/journal.ts:9" }],
    [25, { cell: "heap", symbol: "heap::grow", outcome: "hung-task" }],
    [15, { region: "stack", symbol: "main", owner: "stack of main, frame of scheduler::schedule" }],
    [9, { region: "heap", owner: "memory_file::create, for load", source: "/home/me/sum.c:20" }],
    [7, { ...code, symbol: "add" }],
    [1, { ...code, symbol: "add", outcome: "hung-task" }],
    [12, { ...code, symbol: "add", outcome: "masked" }],
    [
      6,
      {
        cell: "sum",
        symbol: "task::run",
        source: "/home/me/sum.c:30",
        kind: "flag-flip",
        region: "other",
        address: 0n,
        value: 6n,
      },
    ],
    [5, { cell: "sum", region: "data", symbol: "table", source: "/home/me/sum.c:3" }],
    [4, { region: "stack", symbol: "main", owner: "stack of main, frame of add" }],
  ]);
  const text = prose(writeCampaignReport(folder));
  const page = readFileSync(join(folder, "report.html"), "utf8").replace(/base64,[^"]*/g, "");

  test("opens with its harm, and ranks its functions, lines and variables", () => {
    expect(text).toMatch(/^Of 174 faulted runs of sum, 106 ended in silent corruption and 56 in a failure\./);
    expect(text).toContain("is heap memory from load (sum.c:20), with 9 of them.");
    expect(text).toMatch(/Functions to harden first .* add 7 1 20 40.0% .* task::run 6 0 6 /);
    expect(text).toMatch(/Lines to harden first .* sum.c:9 7 1 20 .* sum.c:30 6 0 6 /);
    expect(text).toMatch(
      /Variables to harden first .* table \(sum.c:3\) 5 0 5 .* the stack frame of add 4 0 4 /,
    );
    expect(text).toContain(
      "by function leaves out 148 of 162 harmful faults (91.4%): 40 in the kernel or in memory without an owner, " +
        "90 in our driver and runtime and 18 in your cell, outside its functions.",
    );
  });

  test("offers faults of the user's own code for replay", () => {
    const ids = [...text.matchAll(/ replay \S+ (\d+)/g)].map(([, id]) => Number(id));
    expect(ids).toEqual([130, 146]);
  });

  test("names no function of our driver or runtime, and none of the paper's figures", () => {
    expect(text + page).not.toMatch(/own_cell_\w+::|sum::|printf|journal::|the paper|>Paper|69\.3%/);
    expect(readCsv(folder, "table1.csv").filter((row) => row.paper_count !== "")).toEqual([]);
  });

  test("names no worst place on a tie, and says when few faults carry the rankings", () => {
    const tied = folderOf("sum", [
      [2, { cell: "sum", symbol: "add" }],
      [2, { cell: "sum", symbol: "main" }],
    ]);
    const few = prose(writeCampaignReport(tied));
    expect(few).not.toContain("most harmful place");
    expect(few).toContain("rest on only 4 harmful faults");
    expect(text).not.toContain("rest on only");
  });

  test("shortens a template's long name in the terminal, and keeps it whole in the page", () => {
    const symbol = `std::vector<${"net::Edge, ".repeat(20)}int>::~vector`;
    const templated = folderOf("sum", [
      [3, { cell: "sum", symbol: "add" }],
      [2, { cell: "sum", symbol }],
    ]);
    const lines = writeCampaignReport(templated).split("\n");
    const row = lines.find((line) => line.includes("~vector"))!;
    expect(row).toMatch(/^std::vector<.*….*::~vector +2 /);
    expect(row.length).toBeLessThanOrEqual(100);
    const html = readFileSync(join(templated, "report.html"), "utf8");
    expect(/Functions to harden first.*?<\/table>/s.exec(html)[0]).toContain("net::Edge, ".repeat(20));
  });

  test("ranks string literals together, under a name that says what they are", () => {
    const strings = folderOf("sum", [
      [3, { cell: "sum", region: "rodata", symbol: "str1.1" }],
      [2, { cell: "sum", region: "rodata", symbol: "main.str1.8" }],
      [1, { cell: "sum", region: "rodata", symbol: "str1" }],
    ]);
    expect(prose(writeCampaignReport(strings))).toMatch(/ the strings of sum 5 0 5 .* str1 1 0 1 /);
  });

  test("does not take the kernel's cell of the same name for the user's", () => {
    const named = folderOf("heap", [
      [5, { cell: "heap", symbol: "heap::grow" }],
      [2, { cell: "own_heap", symbol: "sift_down" }],
    ]);
    const text = prose(writeCampaignReport(named));
    expect(text).toContain("is sift_down, with 2 of them.");
    expect(text).toContain("Compile it with -g");
  });
});

test("two versions of a cell are compared fairly under other names, but not under other aims", () => {
  const aimed = (name: string, symbol: string) =>
    folderOf(name, [[9, {}]], { cells: [name], symbols: [`${name}::${symbol}`] });
  expect(compareCampaigns([aimed("plain", "sum"), aimed("tmr", "sum")]).warnings).toEqual([]);
  expect(compareCampaigns([aimed("plain", "sum"), aimed("tmr", "vote")]).warnings).toEqual([
    "Comparing tmr with plain is unfair. Symbols: tmr::vote, against plain::sum.",
  ]);
});

test.skipIf(lacks("gcc"))(
  "triplicating an array's data is found to help, though no fault manifests",
  async () => {
    const root = scratch();
    const run = async (name: string, flags: string) => {
      const object = buildObject(root, `gcc ${C_FLAGS} ${flags}`, ownCellFile("triplicated-sum.c"), name);
      const aim = { cells: [name], regions: ["data" as const], kinds: ["bit-flip" as const] };
      return runCampaign({
        settings: { workloads: [object], ...aim, faults: 200, workers: 1 },
        out: join(root, name),
      });
    };
    const [plain, tmr] = [await run("plain", "-g"), await run("tmr", "-DTMR")];
    const silent = readCsv(plain.folder, "faults.csv").filter(
      ({ outcome }) => outcome === "silent-corruption",
    );
    expect(silent.length).toBeGreaterThan(150);
    expect(prose(plain.summary!)).toMatch(
      new RegExp(
        `^Of 200 faulted runs of plain, ${silent.length} ended in silent corruption.* is a \\(triplicated-sum.c:3\\)`,
      ),
    );

    const comparison = compareCampaigns([plain.folder, tmr.folder]);
    expect(comparison.text).toMatch(/^tmr is better than plain: it has no silent corruption/);
    expect([comparison.warnings, comparison.losses(MEASURES)]).toEqual([[], []]);
    expect(compareCampaigns([plain.folder, plain.folder]).losses(MEASURES)).toEqual([]);
    expect(compareCampaigns([tmr.folder, plain.folder]).losses(MEASURES)).toEqual([
      "plain is significantly worse than tmr in silent-corruption.",
    ]);

    const pasted = spawnSync("sh", ["-c", plain.summary!.trimEnd().split("\n").at(-1)!], {
      encoding: "utf8",
    });
    expect(pasted).toMatchObject({ status: 0, stdout: expect.stringContaining("silent-corruption") });
  },
);
