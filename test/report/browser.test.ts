import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { beforeAll, describe, expect, test } from "vitest";
import { userCellName } from "../../src/systems/theseus/own-cells/kernel-names.js";
import { browserPages, overflowingText, tableRows } from "../support/browser.js";
import { lacks, scratchFolders } from "../support/tools.js";
import { compareCampaigns, writeCampaignReport } from "./support.js";
import { AWKWARD_NAME, readCsv, writeSyntheticFolder } from "./synthetic.js";

const RECOVERED = /^(restart-task|reload-cell)$/;
const FAILED = /^(incomplete-unwinding|hung-task|cell-replacement-failure|unwinder-failure|wrong-output)$/;
const SHOWN_NAME = AWKWARD_NAME.replace("\u001b", "\ufffd");
const LONG_NAME = "a_very_long_name_".repeat(8);

const scratch = scratchFolders();
const numberIn = (text: string) => Number(text.replace(/[,%]/g, ""));
const asPercent = (field: string) => `${(100 * Number(field)).toFixed(1)}%`;
const countWith = (rows: Record<string, string>[], outcome: RegExp) =>
  rows.filter((row) => outcome.test(row.outcome)).length;
const background = (page: Page) => page.evaluate(() => getComputedStyle(document.body).backgroundColor);

describe.skipIf(lacks("chromium"))("in Chromium", () => {
  const open = browserPages();
  const [plain, awkward, compared, exported] = [scratch(), join(scratch(), LONG_NAME), scratch(), scratch()];
  const pageOf = (folder: string) => join(folder, "report.html");
  let faults: Record<string, string>[] = [];

  beforeAll(() => {
    writeCampaignReport(writeSyntheticFolder(plain, { faults: 8000 }));
    faults = readCsv(plain, "faults.csv");
    writeSyntheticFolder(awkward, {
      faults: 2000,
      settings: { workloads: ["fs", AWKWARD_NAME], seed: LONG_NAME },
      userCells: [{ workload: AWKWARD_NAME, file: "cells/own.o", sha256: "0".repeat(64) }],
      edit: ({ id, region }) => {
        if (id < 3)
          return {
            workload: AWKWARD_NAME,
            region: "text",
            cell: userCellName(AWKWARD_NAME),
            symbol: id < 2 ? "checksum" : "main",
            outcome: id < 2 ? "hung-task" : "masked",
          };
        return region === "text" ? { symbol: id % 2 ? AWKWARD_NAME : LONG_NAME, evidence: AWKWARD_NAME } : {};
      },
    });
    writeCampaignReport(awkward, exported);
    compareCampaigns([plain, awkward]).write(compared);
  });

  test("Table 1 shows table1.csv, and its dots stand at the shares on the axis", async () => {
    const page = await open(pageOf(plain));
    const [shown, stored] = [await tableRows(page, "table1"), readCsv(plain, "table1.csv")];
    expect(shown.map((cells) => numberIn(cells[1]))).toEqual(stored.map((row) => Number(row.count)));
    expect(numberIn(shown[0][1])).toBe(countWith(faults, RECOVERED));
    const parts = stored.slice(0, -1);
    expect(shown.slice(0, -1).map((cells) => cells.slice(2, 4))).toEqual(
      parts.map((row) => [asPercent(row.share), `${asPercent(row.ci_low)} to ${asPercent(row.ci_high)}`]),
    );
    expect(await page.locator("h1").textContent()).toContain(asPercent(stored[0].share));

    const centres = (selector: string, hasText?: string) =>
      page
        .locator(`#outcomes svg.wide ${selector}`, { hasText })
        .evaluateAll((marks) =>
          marks.map((mark) => mark.getBoundingClientRect()).map((box) => box.x + box.width / 2),
        );
    const ticks = await centres('[aria-label="x-axis tick"] path');
    const [zero, whole] = [ticks[0], ticks[ticks.length - 1]];
    expect((await centres("circle", "This campaign")).map((x) => (x - zero) / (whole - zero))).toEqual(
      parts.map((row) => expect.closeTo(Number(row.share), 2)),
    );
  });

  test("the counts by workload, kind, region and cell are those of faults.csv", async () => {
    const page = await open(pageOf(plain));
    for (const column of ["workload", "kind", "region", "cell"]) {
      const shown = await tableRows(page, `by-${column}`);
      const names = new Set(faults.map((row) => row[column]).filter((name) => name !== ""));
      const outcomes = [/./, /masked/, /silent/, /unsupported/, RECOVERED, FAILED];
      const expected = [...names].map((name) => {
        const rows = faults.filter((row) => row[column] === name);
        return [name, ...outcomes.map((outcome) => countWith(rows, outcome))];
      });
      expect(shown.map(([name, ...cells]) => [name, ...cells.slice(0, 6).map(numberIn)]).sort()).toEqual(
        expected.sort(),
      );
    }
  });

  test("the worst functions, the timings and the examples are those of faults.csv", async () => {
    const page = await open(pageOf(plain));
    const failures = new Map<string, number>();
    for (const { region, symbol, outcome } of faults)
      if (region === "text" && FAILED.test(outcome)) failures.set(symbol, (failures.get(symbol) ?? 0) + 1);
    const worst = await tableRows(page, "failing-functions");
    const shown = worst.map((cells) => numberIn(cells[2]));
    expect(shown).toEqual([...failures.values()].sort((a, b) => b - a).slice(0, 12));
    expect(shown).toEqual(worst.map(([name]) => failures.get(name)));

    for (const column of ["latency", "recovery_time"]) {
      const times = faults.filter((row) => row.outcome === "restart-task").map((row) => Number(row[column]));
      const [[label, runs, , , , longest]] = await tableRows(page, column.replace("_", "-"));
      expect([label, numberIn(runs), numberIn(longest)]).toEqual([
        "Restart task",
        times.length,
        Math.max(...times),
      ]);
    }

    const ids = await page.locator("h3:has-text('Hung task') + ul .command").allTextContents();
    const examples = ids.map((command) => faults[Number(command.split(" ").at(-1))]);
    expect(examples.map((row) => row.outcome)).toEqual(["hung-task", "hung-task", "hung-task"]);
    expect(new Set(examples.map((row) => row.detail)).size).toBe(3);
  });

  test("the map marks a failure in its own address range, at its own time", async () => {
    const folder = writeSyntheticFolder(scratch(), {
      faults: 64,
      instructions: () => 32,
      edit: ({ id }) => ({
        region: "heap",
        address: id < 32 ? 0x1000n : 0x9000n,
        time: id % 32,
        outcome: id === 32 + 24 ? "hung-task" : "masked",
      }),
    });
    writeCampaignReport(folder);
    const map = (await open(pageOf(folder))).locator("#map svg.wide");
    const centre = async (mark: ReturnType<Page["locator"]>) => {
      const { x, y, width, height } = (await mark.boundingBox())!;
      return { x: x + width / 2, y: y + height / 2 };
    };
    const [dot, row] = [await centre(map.locator("circle")), await centre(map.getByText("0x9000"))];
    const [zero, whole] = await Promise.all(
      ["0%", "100%"].map((tick) => centre(map.getByText(tick, { exact: true }))),
    );
    expect(Math.abs(dot.y - row.y)).toBeLessThan(4);
    expect((dot.x - zero.x) / (whole.x - zero.x)).toBeCloseTo(24.5 / 32, 2);
  });

  test("the comparison shows compare.csv and its warnings", async () => {
    const page = await open(pageOf(compared));
    const stored = readCsv(compared, "compare.csv");
    expect((await tableRows(page, "recovered-share")).map((cells) => cells[3])).toEqual(
      stored.map((row) => asPercent(row.recovered_share)),
    );
    expect((await tableRows(page, "scaled-failures")).map((cells) => Number(cells[2]))).toEqual(
      stored.map((row) => Number(Number(row.scaled_failures).toPrecision(3))),
    );
    expect(await page.getByRole("note").first().textContent()).toContain("is unfair");
  });

  test("names stay text, and a user's own functions are listed however few faults hit them", async () => {
    const page = await open(pageOf(awkward));
    expect((await tableRows(page, "failing-functions")).map(([name]) => name)).toContain(SHOWN_NAME);
    expect(await page.locator("main b").count()).toBe(0);
    expect((await tableRows(page, "own-symbols")).map((cells) => cells.slice(0, 3))).toEqual([
      ["checksum", "2", "2"],
    ]);
    expect((await tableRows(page, "by-symbol")).map(([name]) => name)).toEqual(["checksum", "main"]);
  });

  test("every exported plot is a well-formed SVG file", async () => {
    const plots = readdirSync(exported).filter((file) => file.endsWith(".svg"));
    expect(plots).toEqual(expect.arrayContaining(["table1.svg", "address-map.svg", "failing-functions.svg"]));
    const page = await open(join(exported, "table1.svg"));
    const broken = await page.evaluate(
      (texts) =>
        texts.map(
          (text) =>
            new DOMParser().parseFromString(text, "image/svg+xml").querySelector("parsererror")
              ?.textContent ?? "",
        ),
      plots.map((file) => readFileSync(join(exported, file), "utf8")),
    );
    expect(broken.join("")).toBe("");
  });

  test.each([320, 720, 1280])("nothing sticks out of a window %i pixels wide", async (width) => {
    for (const folder of [awkward, compared])
      expect(await overflowingText(await open(pageOf(folder), { viewport: { width, height: 800 } }))).toEqual(
        [],
      );
  });

  test("on a phone, Table 1, the steps and the verdicts show whole, with every figure under its heading", async () => {
    for (const [folder, tables] of [
      [plain, ["table1", "all-faults", "authors-steps", "authors-groups"]],
      [compared, ["recovered-share", "scaled-failures", "silent-corruption"]],
    ] as const) {
      const page = await open(pageOf(folder), { viewport: { width: 320, height: 800 } });
      for (const name of tables) {
        const edges = await page
          .locator(`#table-${name} tr`)
          .evaluateAll((rows) =>
            rows.map((row) =>
              [...row.children].slice(1).map((cell) => Math.round(cell.getBoundingClientRect().right)),
            ),
          );
        expect(Math.max(...edges[0]), name).toBeLessThanOrEqual(320 - 16);
        expect(Math.min(...edges[0]), name).toBeGreaterThan(16);
        expect(edges, name).toEqual(edges.map(() => edges[0]));
      }
    }
  });

  test("the colours follow the system until the keyboard chooses others", async () => {
    const page = await open(pageOf(compared), { colorScheme: "dark" });
    const dark = await background(page);
    expect(dark).not.toBe("rgb(255, 255, 255)");
    await page.keyboard.press("Tab");
    await page.keyboard.press("ArrowRight");
    expect(await background(page)).toBe("rgb(255, 255, 255)");
    await page.emulateMedia({ colorScheme: "light" });
    await page.keyboard.press("ArrowRight");
    expect(await background(page)).toBe(dark);
  });

  test("the keyboard alone saves a plot and opens a folded table", async () => {
    const page = await open(pageOf(awkward));
    const tabTo = async (selector: string) => {
      for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
        expect(presses, `Tab never reaches ${selector}`).toBeLessThan(60);
        await page.keyboard.press("Tab");
      }
    };
    await tabTo('[download="own-symbols.svg"]');
    const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
    expect(readFileSync(await download.path(), "utf8")).toBe(
      readFileSync(join(exported, "own-symbols.svg"), "utf8"),
    );

    const table = page.locator("#table-by-workload");
    await tabTo("#breakdowns summary");
    expect(await table.isVisible()).toBe(false);
    await page.keyboard.press("Enter");
    expect(await table.isVisible()).toBe(true);
  });
});
