import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { builtGoldenRun } from "../../src/injector/built-golden-runs.js";
import { recordGoldenRun } from "../../src/injector/golden.js";
import { loadGuest } from "../../src/injector/guest.js";
import { DEFAULT_GUEST } from "../../src/results/settings.js";
import { guestSource } from "../../src/systems/catalog.js";
import { scratchFolders } from "../support/tools.js";

const newFolder = scratchFolders();
const source = await guestSource(DEFAULT_GUEST);
const guest = await loadGuest(source);

test("the build's golden run equals one that is recorded now, in every field", () => {
  const [built, fresh] = [builtGoldenRun(source, guest, "fs", null), recordGoldenRun(guest, "fs", null)];
  expect(Object.keys(built)).toEqual(Object.keys(fresh));
  expect(Object.keys(fresh).filter((key) => !isDeepStrictEqual(built[key], fresh[key]))).toEqual([]);
});

test("a chosen budget applies to it, and one that is too small is refused", () => {
  expect(builtGoldenRun(source, guest, "fs", 9_000_000).budget).toBe(9_000_000);
  expect(() => builtGoldenRun(source, guest, "fs", 1000)).toThrow("too small");
});

test.each([{ cpus: 2 }, { watchdog: true }, { unwind: "async" }])(
  "a guest with %j is not given it, even from the same folder",
  async (change) => {
    const other = await guestSource({ ...DEFAULT_GUEST, ...change });
    expect(other.builtGoldenRuns).toBeUndefined();
    expect(builtGoldenRun(source, await loadGuest(other), "fs", null)).toBeNull();
  },
);

test("a recording that is cut short is passed over", () => {
  const folder = newFolder();
  for (const name of readdirSync(source.builtGoldenRuns))
    writeFileSync(join(folder, name), readFileSync(join(source.builtGoldenRuns, name)).subarray(0, -100));
  expect(builtGoldenRun({ ...source, builtGoldenRuns: folder }, guest, "fs", null)).toBeNull();
});
