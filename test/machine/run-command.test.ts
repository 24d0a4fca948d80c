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

it("gives piped input to a guest that waits for it", () => {
  const file = join(newFolder(), "guest.bin");
  const echoUntilDot = "66bafd03 ec a801 74f7 b2f8 ec ee 3c2e 75ef 31c0 e6f4";
  writeFileSync(file, tinyImage(bytesOf(echoUntilDot)));
  const input = `${"a line\n".repeat(30_000)}.`;
  expect(theseusFi(["run", "--kernel", file], { input })).toMatchObject({ status: 0, stdout: input });
});

it("saves a kernel's text screen, also when the kernel ends badly", () => {
  const file = join(newFolder(), "screen.png");
  expect(
    runKernel("c70425 00800b00 db0c481f f4 ; a red block, and H in white on blue", "--screenshot", file)
      .status,
  ).toBe(1);
  const { width, height, data } = PNG.sync.read(readFileSync(file));
  const row = (y: number) => Array.from({ length: 19 }, (_, x) => data.readUIntBE(4 * (y * width + x), 3));
  const [red, white, blue] = [0xff5555, 0xffffff, 0x0000aa];
  expect([width, height]).toEqual([720, 400]);
  expect(row(7)).toEqual([...Array(9).fill(red), blue, ...Array(7).fill(white), blue, 0]);
});

it("hands over the initrd and each module with its command line", () => {
  const cwd = newFolder();
  for (const name of ["root", "a b", "c"]) writeFileSync(join(cwd, name), name);
  // Prints the string of each module that the list at [ebx + 24] holds, with its closing zero.
  const kernel = "02b0ad1b 00000100 fe4f51e4 00001000 00001000 00000000 00000000 20001000";
  const code = "8b4b14 8b7b18 66baf803 8b7708 ac ee 84c0 75fa 83c710 e2f2 e6f4";
  writeFileSync(join(cwd, "kernel"), bytesOf(kernel + code));
  const flags = ["--kernel", "kernel", "--initrd", "root", "--module", "./a b", "--module", "c two words"];
  expect(theseusFi(["run", ...flags], { cwd })).toMatchObject({
    status: 0,
    stdout: "initrd\0a b\0two words\0",
  });
});

it.each([
  ["b005 e6f4", "wrote 5 to the exit port"],
  ["0f0b", "triple fault"],
  ["f4", "nothing that could wake it"],
  ["66ba0406 66b80024 66ef", "needs a function of the device at port 0x604, which the machine lacks"],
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
  [["--kernel", "notes.txt", "--module", "missing.o"], "--module: cannot read missing.o"],
  [["--initrd", "notes.txt"], "--initrd needs --kernel"],
  [["--memory", "64"], "--memory needs --kernel"],
])("refuses %j with one message, and writes nothing", (flags, reason) => {
  const cwd = newFolder();
  writeFileSync(join(cwd, "notes.txt"), "hello\n");
  const { status, stdout, stderr } = theseusFi(["run", ...flags], { cwd });
  expect([status, stdout, stderr.trimEnd().split("\n").length]).toEqual([2, "", 1]);
  expect(stderr).toContain(reason);
  expect(existsSync(join(cwd, "screen.png"))).toBe(false);
});
