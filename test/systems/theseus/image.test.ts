import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { THESEUS_WORKLOADS } from "../../../src/systems/theseus/names.js";
import { theseusFi } from "../../support/cli.js";
import { lacks, scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();

function exported(...flags: string[]): string {
  const folder = join(scratch(), "my image");
  expect(theseusFi(["image", "--out", folder, ...flags]).status).toBe(0);
  return folder;
}

function runScript(folder: string, ...words: string[]) {
  return spawnSync(join(folder, "qemu.sh"), words, { encoding: "utf8", timeout: 100_000 });
}

describe.each(["sync", "async"])("the %s image", (unwind) => {
  let folder: string;
  let cells: string[];
  beforeAll(() => {
    folder = exported("--unwind", unwind);
    cells = readdirSync(join(folder, "cells")).map((file) => join(folder, "cells", file));
  });

  it("has 30 cells or more", () => expect(cells.length).toBeGreaterThanOrEqual(30));

  it.skipIf(lacks("readelf", "objdump")).each([
    ["readelf", "--all --wide --debug-dump", "FDE"],
    ["objdump", "--all-headers --disassemble --reloc --dwarf=frames-interp", "ret"],
  ])("has cells that %s reads without a warning", (tool, flags, sample) => {
    const { status, stdout, stderr } = spawnSync(tool, [...flags.split(" "), ...cells], {
      encoding: "utf8",
      maxBuffer: 1 << 28,
    });
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
    expect(stdout).toContain(sample);
    expect(stdout.match(/.*(\(bad\)|<corrupt|warning:).*/i)?.[0]).toBeUndefined();
  });

  it.skipIf(lacks("qemu-system-x86_64"))("prints in QEMU what `run` prints: a line for each workload", () => {
    const { status, stdout } = runScript(folder);
    expect({ status, stdout }).toEqual({ status: 0, stdout: theseusFi(["run"]).stdout });
    expect(stdout.match(/^[\w-]+(?=: )/gm)).toEqual(THESEUS_WORKLOADS);
  });
});

describe.skipIf(lacks("qemu-system-x86_64"))("qemu.sh", () => {
  it("refuses the name of a defence that the image lacks, and says how to get it", () => {
    const { status, stderr } = runScript(exported(), "workload=fs", "repair-cells");
    expect({ status, stderr }).toEqual({
      status: 2,
      stderr: expect.stringContaining("--hardening repair-cells"),
    });
  });

  it("gives the same results on four CPUs, with the watchdog armed", () => {
    expect(runScript(exported("--cpus", "4", "--watchdog")).stdout).toBe(theseusFi(["run"]).stdout);
  });

  it("fails, and names the cause, for a workload that does not exist", () => {
    expect(runScript(exported(), "workload=nothing")).toMatchObject({
      status: 1,
      stdout: "no such object file: nothing\n",
    });
  });
});

describe("image", () => {
  it("refuses a folder that holds an image, unless forced", () => {
    const folder = exported();
    const again = theseusFi(["image", "--out", folder]);
    expect(again.status).toBe(2);
    expect(again.stderr).toContain("already holds");
    expect(theseusFi(["image", "--out", folder, "--force"]).status).toBe(0);
  });

  it("refuses a folder that cannot be made", () => {
    const file = join(scratch(), "file");
    writeFileSync(file, "");
    expect(theseusFi(["image", "--out", join(file, "image")]).status).toBe(2);
  });

  it("writes nothing when a flag is wrong", () => {
    const folder = join(scratch(), "image");
    expect(theseusFi(["image", "--out", folder, "--cpus", "0"]).status).toBe(2);
    expect(existsSync(folder)).toBe(false);
  });
});
