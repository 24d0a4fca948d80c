import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CLI, theseusFi } from "../support/cli.js";
import { scratchFolders } from "../support/tools.js";
import { writeCampaignReport } from "./support.js";
import { exactly, readCsv, type Recipe, rowsOf, writeSyntheticFolder } from "./synthetic.js";

const scratch = scratchFolders();
const read = (folder: string, file: string) => readFileSync(join(folder, file), "utf8");

function report(recipe: Recipe) {
  const folder = writeSyntheticFolder(scratch(), recipe);
  const text = writeCampaignReport(folder);
  return { folder, text, prose: text.replace(/\s+/g, " "), page: read(folder, "report.html") };
}

// 81 of 263 is the first worked example of Newcombe, Statistics in Medicine 17 (1998), page 857.
const KNOWN = exactly({
  "restart-task": 31,
  "reload-cell": 50,
  "incomplete-unwinding": 100,
  "hung-task": 40,
  "cell-replacement-failure": 30,
  "unwinder-failure": 10,
  "wrong-output": 2,
  "silent-corruption": 7,
  unsupported: 3,
  masked: 727,
});

describe("Table 1", () => {
  test("table1.csv counts only manifested faults, beside the paper's counts", () => {
    const { folder } = report(KNOWN);
    const rows = readCsv(folder, "table1.csv");
    expect(Object.keys(rows[0]).join()).toBe("row,count,share,ci_low,ci_high,paper_count,paper_share");
    expect(rows.map((row) => `${row.row} ${row.count} ${row.paper_count}`)).toEqual([
      "recovered 81 461",
      "restart-task 31 50",
      "reload-cell 50 411",
      "failed 182 204",
      "incomplete-unwinding 100 94",
      "hung-task 40 30",
      "cell-replacement-failure 30 18",
      "unwinder-failure 10 62",
      "wrong-output 2 ",
      "total 263 665",
    ]);
    for (const row of rows) {
      expect(Number(row.share)).toBe(Number(row.count) / 263);
      expect(Number(row.paper_share)).toBe(Number(row.paper_count) / 665);
    }
    expect(Number(rows[0].ci_low)).toBeCloseTo(0.2553, 4);
    expect(Number(rows[0].ci_high)).toBeCloseTo(0.3662, 4);
  });

  test("the terminal shows the finding, intervals, the paper, every other outcome and a fault to replay", () => {
    const { folder, text, prose } = report(KNOWN);
    expect(prose).toMatch(
      /^Theseus recovered from 30.8% of 263 manifested faults \(95% interval 25.5% to 36.6%\)/,
    );
    expect(prose).toContain("69.3%. It failed on 182, and another 7 caused silent corruption.");
    expect(prose).toContain("Recovered 81 30.8% 25.5% to 36.6% 461 69.3% −38.5");
    expect(prose).toMatch(/Silent corruption 7 .* Masked 727 .* Unsupported 3 .* Total injected 1,000/);
    expect(text).toContain(`node dist/cli/main.js replay ${folder} `);
    const id = Number(/ (\d+)\n$/.exec(text)?.[1]);
    expect(readCsv(folder, "faults.csv")[id].outcome).toBe("incomplete-unwinding");
  });

  test("with no manifested fault, shares are empty rather than zero", () => {
    const { folder, prose } = report(exactly({ masked: 20 }));
    expect(prose).toContain(
      "Of 20 faulted runs, 0 ended in silent corruption and 0 in a failure. No fault manifested",
    );
    expect(readCsv(folder, "table1.csv")[0]).toMatchObject({
      count: "0",
      share: "",
      ci_low: "",
      ci_high: "",
    });
  });

  test("another system is not set beside the paper", () => {
    const { folder, prose } = report({ faults: 200, settings: { system: "microkernel" } });
    expect(prose).not.toContain("69.3%");
    expect(readCsv(folder, "table1.csv").filter((row) => row.paper_count !== "")).toEqual([]);
  });
});

describe("a result says what limits it, in the terminal and on the page", () => {
  test.each<[string, Recipe]>([
    ["Partial result: 40 of 100 faults", { faults: 100, rows: 40 }],
    ["No fault has run yet", { faults: 100, rows: 0 }],
    ["only shard 2 of 4", { faults: 100, shard: { index: 2, count: 4 } }],
    [
      "has asynchronous unwinding and a watchdog",
      { faults: 1, settings: { unwind: "async", watchdog: true } },
    ],
    [
      "are a sweep",
      { faults: 50, settings: { plan: { mode: "sweep", times: 1 } }, edit: () => ({ time: 0 }) },
    ],
    ["1 fault reached a valid instruction", exactly({ unsupported: 1 })],
    [
      "other kinds of fault",
      {
        faults: 50,
        settings: { kinds: { "register-flip": 1 } },
        edit: () => ({
          kind: "register-flip",
          register: "rax",
          region: "other",
          address: 0n,
          cell: "",
          symbol: "",
        }),
      },
    ],
  ])("%s", (notice, recipe) => {
    const { prose, page } = report(recipe);
    expect(prose).toContain(notice);
    expect(page).toContain(notice);
    expect(prose + page.replace(/base64,[^"]*/g, "")).not.toMatch(/NaN|undefined|Infinity/);
  });

  test("the paper's own experiment has no notice", () => {
    expect(report({ faults: 100 }).page).not.toContain('role="note"');
  });
});

describe("rankings", () => {
  const silent = { outcome: "silent-corruption", region: "heap", cell: "", symbol: "" } as const;

  test("silent corruption is ranked by symbol or owner, and what is left out adds up", () => {
    const { page } = report(
      rowsOf([
        [30, { ...silent, owner: "framebuffer::create" }],
        [20, { ...silent, region: "stack", symbol: "painter", owner: "stack of painter, frame of draw" }],
        ...Array.from({ length: 13 }, (_, i): [number, object] => [2, { ...silent, symbol: `table${i}` }]),
        [4, silent],
      ]),
    );
    const table = /<table id="table-corrupting-symbols"[^]*?<\/table>/.exec(page)?.[0];
    expect(table).toMatch(/>framebuffer::create<[^]*>stack of painter, frame of draw<[^]*>table0</);
    expect(page).toContain(
      "leaves out 10 of 80 silent corruptions (12.5%): 6 in 3 places further down and 4 with neither a symbol nor an owner.",
    );
  });

  test("a run with several faults is said to count where its first fell", () => {
    const moreFaults = [{ workload: "fs", kind: "word", address: 8n, time: 1e6, value: 1n } as const];
    const { prose, page } = report({
      ...rowsOf([[3, { ...silent, owner: "a", moreFaults }]]),
      settings: { faultsPerRun: 2 },
    });
    for (const text of [prose, page])
      expect(text).toMatch(/3 runs had several faults\..* where its first fault fell/);
  });
});

test("the runs that the budget ended are counted, apart from those that were proved endless", () => {
  const hung = { outcome: "hung-task", endedBy: "budget", decidedBy: "executed" } as const;
  const { prose } = report(
    rowsOf([
      [3, hung],
      [4, { ...hung, decidedBy: "repeat" }],
      [2, { ...hung, endedBy: "" }],
    ]),
  );
  expect(prose).toContain(
    "ended 7 of the 9 failed runs. Of those, 4 were proved to loop for ever, and 3 might",
  );
});

describe("the report command", () => {
  test("rebuilds the same bytes, and the same Table 1 without faults.csv", () => {
    const { folder, text, page } = report({ faults: 500 });
    const table = read(folder, "table1.csv");
    rmSync(join(folder, "report.html"));
    expect(theseusFi(["report", folder])).toMatchObject({ status: 0, stdout: text });
    expect(read(folder, "report.html")).toBe(page);

    for (const file of ["faults.csv", "table1.csv"]) rmSync(join(folder, file));
    expect(writeCampaignReport(folder)).toContain("This folder has no faults.csv");
    expect(read(folder, "table1.csv")).toBe(table);
  });

  test("refuses rows that disagree with campaign.json, and writes nothing", () => {
    const folder = writeSyntheticFolder(scratch(), KNOWN);
    writeFileSync(join(folder, "faults.csv"), read(folder, "faults.csv").replace(",hung-task,", ",masked,"));
    const { status, stdout, stderr } = theseusFi(["report", folder, "--export", join(folder, "plots")]);
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/^theseus-fi: .*faults\.csv has 728 rows with the outcome masked.*\n$/);
    expect(readdirSync(folder).sort()).toEqual(["campaign.json", "faults.csv"]);
  });

  test("refuses an export folder that is a file before it writes anything", () => {
    const folder = writeSyntheticFolder(scratch(), KNOWN);
    expect(() => writeCampaignReport(folder, join(folder, "faults.csv"))).toThrow("is a file, not a folder");
    expect(readdirSync(folder)).toHaveLength(2);
  });

  test("prints a replay command that a shell splits into the folder and the id", () => {
    const folder = writeSyntheticFolder(join(scratch(), "it's my $HOME run"), exactly({ "hung-task": 1 }));
    const command = writeCampaignReport(folder).trimEnd().split("\n").at(-1) ?? "";
    const { stdout } = spawnSync("sh", ["-c", `printf '%s\\n' ${command}`], { encoding: "utf8" });
    expect(stdout).toBe(`node\ndist/cli/main.js\nreplay\n${folder}\n0\n`);
  });

  test("turns 800,000 faults into a page under 5 MB, in a heap smaller than their file", () => {
    const folder = writeSyntheticFolder(scratch(), { faults: 800_000 });
    const heapMegabytes = 64;
    expect(statSync(join(folder, "faults.csv")).size).toBeGreaterThan(heapMegabytes << 20);
    const { status } = spawnSync(process.execPath, [
      `--max-old-space-size=${heapMegabytes}`,
      CLI,
      "report",
      folder,
    ]);
    expect(status).toBe(0);
    expect(statSync(join(folder, "report.html")).size).toBeLessThan(5e6);
  });
});
