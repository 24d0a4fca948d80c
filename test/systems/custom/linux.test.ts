import { spawnSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { readResults } from "../../../src/index.js";
import { packagePath } from "../../../src/support/paths.js";
import { theseusFi } from "../../support/cli.js";
import { debianGuest, lacksDebianGuests } from "../../support/debian.js";
import { debugReplay } from "../../support/gdb.js";
import { lacks, scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();

describe.skipIf(lacksDebianGuests())("the Linux example", { timeout: 300_000 }, () => {
  let folder, cache, env, rows;

  function rowsWith(name: string, ...more: string[]) {
    const out = join(folder, name);
    const flags = ["--faults", "24", "--addresses", "executed", "--workers", "1", "--out", out, ...more];
    const { status, stderr } = spawnSync(packagePath("examples/linux/run.sh"), [folder, ...flags], {
      env,
      encoding: "utf8",
    });
    expect(status, stderr).toBe(0);
    return [...readResults(out).rows()];
  }

  beforeAll(() => {
    [folder, cache] = [scratch(), scratch()];
    env = { ...process.env, THESEUS_FI_CACHE: cache };
    for (const name of ["vmlinuz", "busybox"] as const) copyFileSync(debianGuest(name), join(folder, name));
    rows = rowsWith("fast");
  }, 600_000);

  test("names the kernel's functions, and sees its oopses", () => {
    const oopses = rows.filter(
      ({ cell, evidence }) => cell === "System.map" && evidence.includes("oops_begin"),
    );
    expect(oopses.length).toBeGreaterThan(0);
    const map = readFileSync(join(folder, "System.map"), "utf8");
    for (const { symbol } of oopses) expect(map).toContain(` ${symbol}\n`);
  });

  test("gives the same rows from a kept boot and without shortcuts", () => {
    expect(readdirSync(cache)).toEqual([expect.stringMatching(/\.boot$/)]);
    expect(rowsWith("slow", "--no-shortcuts")).toEqual(
      rows.map((row) => ({ ...row, decidedBy: "executed" })),
    );
  });

  test.skipIf(lacks("gdb"))(
    "GDB passes the page faults that Linux serves, and stops at the oops",
    async () => {
      const { id } = rows.find(({ evidence }) => evidence.includes("oops_begin"));
      const commands = ["handle SIGSEGV SIGILL SIGFPE nostop", "break oops_begin", "continue"];
      const said = await debugReplay(join(folder, "fast"), `${id}`, scratch(), commands, env);
      expect(said).toMatch(/Breakpoint 1, 0xffffffff\w+ in oops_begin/);
      expect(said.match(/^#\w+ at /gm).length).toBeLessThan(4);
    },
  );

  test.skipIf(lacks("qemu-system-x86_64"))("has our outcomes in QEMU", () => {
    // Debian's kernel changes, and a rare fault ends otherwise in QEMU.
    const flags = ["--sample", "6", "--workers", "1", "--min-agreement", "60"];
    const { status, stdout, stderr } = theseusFi(["crosscheck", join(folder, "fast"), ...flags], { env });
    expect(status, stdout + stderr).toBe(0);
    expect(stdout).toContain("equalled ours for 6 of 6");
  });
});
