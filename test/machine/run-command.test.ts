import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { expect, it } from "vitest";
import { THESEUS_WORKLOADS } from "../../src/systems/theseus/names.js";
import { theseusFi } from "../support/cli.js";
import { scratchFolders } from "../support/tools.js";
import { bytesOf, tinyImage } from "./tiny-guest.js";

const newFolder = scratchFolders();

function runKernel(listing: string, ...flags: string[]) {
  const file = join(newFolder(), "guest.bin");
  writeFileSync(file, tinyImage(bytesOf(listing)));
  return theseusFi(["run", "--kernel", file, ...flags]);
}

it("prints a line for each workload, and saves the screen", () => {
  const file = join(newFolder(), "screen.png");
  const { status, stdout, stderr } = theseusFi(["run", "--screenshot", file]);
  expect(status).toBe(0);
  expect(stdout.match(/^[\w-]+(?=:)/gm)).toEqual(THESEUS_WORKLOADS);
  expect(stderr).toMatch(/^[\d,]+ instructions in [\d.]+ s, [\d,]+ million a second\n$/);
  const { width, height, data } = PNG.sync.read(readFileSync(file));
  expect(stdout).toContain(`graphics: ${width * height} pixels`);
  expect(new Set(new Uint32Array(Uint8Array.from(data).buffer)).size).toBeGreaterThan(2);
});

it("loses none of a long output", () => {
  const { status, stdout } = runKernel("66baf803 b9400d0300 b078 ee e2fd 31c0 e6f4 ; 200,000 times x");
  expect(status).toBe(0);
  expect(stdout).toBe("x".repeat(200_000));
});

it.each([
  ["b005 e6f4", "wrote 5 to the exit port"],
  ["0f0b", "triple fault"],
  ["f4", "nothing that could wake it"],
  ["ebfe", "--max-instructions ran out, at 0x101000"],
])("exits with 1 and the reason after %s", (listing, reason) => {
  const { status, stderr } = runKernel(listing, "--max-instructions", "100k");
  expect(status).toBe(1);
  expect(stderr).toContain(reason);
});

it.each([
  [["--kernel", "missing.bin"], "cannot read missing.bin: no such file"],
  [["--kernel", "."], "not a regular file"],
  [["--kernel", "notes.txt"], "notes.txt is not a Multiboot 1 image"],
  [["--kernel", "notes.txt", "--workload", "fs"], "does not go with --kernel"],
  [["--screenshot", "missing/screen.png"], "cannot write missing/screen.png"],
  [["--memory", "64"], "--memory needs --kernel"],
])("refuses %j with one message, and writes nothing", (flags, reason) => {
  const cwd = newFolder();
  writeFileSync(join(cwd, "notes.txt"), "hello\n");
  const { status, stdout, stderr } = theseusFi(["run", ...flags], { cwd });
  expect([status, stdout, stderr.trimEnd().split("\n").length]).toEqual([2, "", 1]);
  expect(stderr).toContain(reason);
  expect(existsSync(join(cwd, "screen.png"))).toBe(false);
});
