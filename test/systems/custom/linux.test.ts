import { spawnSync } from "node:child_process";
import { copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readResults } from "../../../src/index.js";
import { packagePath } from "../../../src/support/paths.js";
import { debianGuest, lacksDebianGuests } from "../../support/debian.js";
import { scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();

test.skipIf(lacksDebianGuests())(
  "the Linux example gives the same rows from a kept boot and without shortcuts",
  { timeout: 600_000 },
  () => {
    const [folder, cache] = [scratch(), scratch()];
    for (const name of ["vmlinuz", "busybox"] as const) copyFileSync(debianGuest(name), join(folder, name));
    const rowsWith = (name: string, ...more: string[]) => {
      const out = join(folder, name);
      const flags = ["--faults", "30", "--addresses", "executed", "--workers", "1", "--out", out, ...more];
      const env = { ...process.env, THESEUS_FI_CACHE: cache };
      const { status, stderr } = spawnSync(packagePath("examples/linux/run.sh"), [folder, ...flags], {
        env,
        encoding: "utf8",
      });
      expect(status, stderr).toBe(0);
      return [...readResults(out).rows()];
    };
    const fast = rowsWith("fast");
    expect(readdirSync(cache)).toEqual([expect.stringMatching(/\.boot$/)]);
    expect(rowsWith("slow", "--no-shortcuts")).toEqual(
      fast.map((row) => ({ ...row, decidedBy: "executed" })),
    );
    expect(
      fast.some(
        ({ outcome, cell, symbol }) => outcome === "detected" && cell === "System.map" && symbol !== "",
      ),
    ).toBe(true);
  },
);
