// Every shipped campaign can start, and under it a run that no fault touches is healthy.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { designOf } from "../../src/campaign/request.js";
import { designRequestOf } from "../../src/cli/design-flags.js";
import { recordGoldenRun } from "../../src/injector/golden.js";
import { loadGuest } from "../../src/injector/guest.js";
import { Injector } from "../../src/injector/injector.js";
import { checkPatterns } from "../../src/injector/selection.js";
import { DEFAULT_GUEST } from "../../src/results/settings.js";
import { packagePath } from "../../src/support/paths.js";
import { guestSource } from "../../src/systems/catalog.js";
import { NANO_CORE_CELLS } from "../../src/systems/theseus/report/counterparts.js";

/** Those on the Rust Theseus need the user's ISO. test/systems/rust-theseus opens them. */
const SHIPPED = readdirSync(packagePath("campaigns"), { recursive: true, encoding: "utf8" }).filter(
  (name) => name.endsWith(".yaml") && !name.startsWith("rust-theseus"),
);
const goldenRuns = new Map();

/** One workload stands for all, unless THESEUS_FI_FULL is set. */
async function open(name: string) {
  const { settings, warnings } = await designOf(designRequestOf({ file: packagePath("campaigns", name) }));
  if (process.env.THESEUS_FI_FULL === undefined && settings.plan.mode !== "list")
    settings.workloads = settings.workloads.includes("fs") ? ["fs"] : settings.workloads.slice(-1);
  const guest = await loadGuest(await guestSource(settings));
  const goldenOf = (workload) => {
    const key = JSON.stringify([
      workload,
      settings.budget,
      Object.keys(DEFAULT_GUEST).map((field) => settings[field]),
    ]);
    if (!goldenRuns.has(key)) goldenRuns.set(key, recordGoldenRun(guest, workload, settings.budget));
    return goldenRuns.get(key);
  };
  return {
    settings,
    warnings,
    guest,
    injector: new Injector(guest, settings, settings.workloads.map(goldenOf)),
  };
}

test.each(SHIPPED)("%s", async (name) => {
  const { settings, warnings, guest, injector } = await open(name);
  expect(warnings).toEqual([]);
  expect(checkPatterns(injector.spaces, settings)).toEqual([]);
  expect(injector.plan.count).toBeGreaterThan(0);
  for (const workload of settings.workloads) {
    const evidence = injector.open(workload).finish();
    expect([evidence.end, evidence.events, guest.judge(evidence).outcome]).toEqual([
      "completed",
      [],
      "masked",
    ]);
  }
});

test("artifact.yaml leaves out the code that the report's step loaded-text does", async () => {
  const { settings, injector } = await open("artifact.yaml");
  const withCode = injector.spaces.flatMap(({ segments }) =>
    segments.filter(({ region }) => region === "text"),
  );
  expect(settings.excludeCells).toEqual(
    NANO_CORE_CELLS.filter((name) => withCode.some(({ cell }) => cell === name)).sort(),
  );
});
