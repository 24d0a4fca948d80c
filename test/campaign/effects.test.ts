// Each setting, with each kind and each plan: it changes the faults, or the user is told that it does not.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { KERNEL_FIELDS } from "../../src/campaign/file/kernel-fields.js";
import { campaignJsonSchema } from "../../src/campaign/file/schema.js";
import { designOf } from "../../src/campaign/request.js";
import { DESIGN_FLAGS, designRequestOf } from "../../src/cli/design-flags.js";
import { runCampaign } from "../../src/index.js";
import { FAULT_KINDS } from "../../src/results/settings.js";
import { InputError } from "../../src/support/errors.js";
import { packagePath } from "../../src/support/paths.js";
import { injectorsOf } from "../support/injector.js";
import { scratchFolders } from "../support/tools.js";

/** The shortest. */
const WORKLOAD = "async-itc";
const scratch = scratchFolders();
let injectorWith;
beforeAll(async () => void (injectorWith = await injectorsOf(WORKLOAD)));

const design = (keys) =>
  designOf({ overrides: { keys: { workloads: [WORKLOAD], ...keys }, locate: String, folder: "." } });

const profiles = new Map();

function faultsOf(settings) {
  // Profiles are slow to make, and the kinds of one sample share theirs.
  const name = JSON.stringify({ ...settings, kinds: null });
  const { plan, spaces } = injectorWith(settings, profiles.get(name));
  profiles.set(name, spaces[0].profile);
  return [plan.count, ...Array.from({ length: Math.min(40, plan.count) }, (_, id) => plan.fault(id))];
}

const baselines = new Map();

/** `+` changes the faults, `w` is warned of, `r` is refused, and `!` silently does nothing. */
async function effectOf(base, keys) {
  try {
    const name = JSON.stringify(base);
    if (!baselines.has(name)) baselines.set(name, faultsOf((await design(base)).settings));
    const { settings, warnings } = await design({ ...base, ...keys });
    const changes = !isDeepStrictEqual(faultsOf(settings), baselines.get(name));
    return changes ? "+" : warnings.length > 0 ? "w" : "!";
  } catch (error) {
    if (error instanceof InputError) return "r";
    throw error;
  }
}

// The columns: bit-flip, word, skip, burst, stuck-at, register-flip, flag-flip; a sweep of flips; a list.
const MATRIX = [
  [{ seed: 2 }, "+++++++ w w"],
  [{ time: { from: 0.5 } }, "+++++++ + w"],
  [{ cells: ["heap"] }, "+++++++ + w"],
  [{ symbols: ["__free"] }, "+++++++ + w"],
  [{ symbols: ["heap::HEAPS"] }, "++r++rr + w"],
  [{ "exclude-cells": ["heap"] }, "+++++++ + r"],
  [{ "exclude-symbols": ["__allocate"] }, "+++++++ + r"],
  [{ regions: ["heap"] }, "++r++rr + w"],
  [{ regions: ["rodata", "other"] }, "++r++ww + w"],
  [{ addresses: { window: 4096 } }, "+++++rr + w"],
  [{ addresses: "executed" }, "+++++rr + w"],
  [{ addresses: "resident" }, "+++++rr + w"],
  [{ skip: "instruction" }, "ww+wwww w w"],
  [{ "burst-bits": 9 }, "www+www w w"],
  [{ "word-bytes": 4 }, "r+rrrrr r r"],
  [{ "word-align": 1 }, "r+rrrrr r r"],
  [{ bits: [6] }, "+rr++++ + r"],
  [{ bits: [6, 40] }, "rrrrr+r r r"],
  [{ registers: ["rsp"] }, "rrrrr+r r r"],
  [{ "faults-per-run": 2 }, "+++++++ r r"],
];

test.each(MATRIX)("%j has the effects %s", async (keys, expected) => {
  const effects = [];
  for (const kind of FAULT_KINDS) effects.push(await effectOf({ kinds: [kind] }, keys));
  effects.push(" ", await effectOf({ kinds: ["bit-flip"], sweep: { times: 2 } }, keys), " ");
  effects.push(
    await effectOf({ list: [{ workload: WORKLOAD, kind: "flag-flip", time: 1, value: 6 }] }, keys),
  );
  expect(effects.join("")).toBe(expected);
});

test("every key is in that matrix, or does not choose faults", () => {
  const others = ["faults", "workers", "workloads", "link", "kinds", "list", "sweep", "version", "$schema"];
  const ofRuns = [
    "budget",
    "interval-width",
    "shortcuts",
    "system",
    "policy",
    "unwind",
    "watchdog",
    "cpus",
    "hardening",
  ];
  const known = [
    ...MATRIX.flatMap(([keys]) => Object.keys(keys)),
    ...others,
    ...ofRuns,
    ...Object.keys(KERNEL_FIELDS),
  ];
  expect(Object.keys(campaignJsonSchema().properties).filter((key) => !known.includes(key))).toEqual([]);
});

describe("a warning", () => {
  test("names the kinds that a filter leaves alone, and those that it leaves nothing", async () => {
    const notices: string[] = [];
    const settings = {
      workloads: [WORKLOAD],
      faults: 1,
      regions: ["heap"],
      kinds: { word: 1, skip: 1, "flag-flip": 1 },
    };
    await runCampaign({ settings, out: scratch(), onNotice: (text) => notices.push(text) });
    expect(notices.slice(0, 2)).toEqual([
      expect.stringMatching(/^Warning: settings\.regions: this has no effect on flag-flip/),
      expect.stringMatching(/^Warning: no skip is drawn/),
    ]);
  });

  test("is all that a file's key earns when a flag replaces its kinds", async () => {
    const { warnings } = await designOf(
      designRequestOf({ file: packagePath("campaigns/artifact.yaml"), kinds: ["skip"] }),
    );
    expect(warnings.map((text) => /yaml:\d+: ([\w-]+)/.exec(text)[1])).toEqual([
      "word-bytes",
      "word-align",
      "bits",
    ]);
  });
});

describe("flags", () => {
  test("exist for every key that fits on a command line", () => {
    const keys = Object.keys(campaignJsonSchema().properties);
    expect(keys.filter((key) => !(key in DESIGN_FLAGS))).toEqual(["list", "input", "version", "$schema"]);
  });

  test.each([
    [{ time: "25%-50%" }, "time: { from: 0.25, to: 0.5 }"],
    [{ time: "1e-1..1" }, "time: { from: 0.1 }"],
    [{ time: "50%" }, "time: { from: 0.5, to: 0.5 }"],
    [{ time: "start" }, "time: start"],
    [{ addresses: "window=32MiB" }, "addresses: { window: 32 MiB }"],
    [{ addresses: "resident" }, "addresses: resident"],
    [{ sweep: "3" }, "sweep: { times: 3 }"],
    [{ bits: ["0-2,ZF"] }, "bits: [6, 2, 1, 0]"],
    [{ kinds: ["register-flip"], registers: ["RSP,rip"] }, "kinds: register-flip\nregisters: [rip, rsp]"],
  ])("%j mean what the keys do", async (flags, content) => {
    const file = join(scratch(), "campaign.yaml");
    writeFileSync(file, content);
    const [byFlags, byFile] = await Promise.all(
      [flags, { file }].map((given) => designOf(designRequestOf(given))),
    );
    expect(byFlags.settings).toEqual(byFile.settings);
  });
});
