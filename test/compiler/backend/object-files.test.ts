import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { compileCells } from "../../../src/compiler/compile.js";
import { prebuiltCells } from "../../../src/systems/compiled/guest-image.js";
import { lacks, scratchFolders } from "../../support/tools.js";
import { backendFile } from "./support/native.js";

const newFolder = scratchFolders();

function writeObjects(cells: readonly { name: string; bytes: Uint8Array }[]) {
  const folder = newFolder();
  for (const { name, bytes } of cells) writeFileSync(join(folder, `${name}.o`), bytes);
  return cells.map(({ name }) => join(folder, `${name}.o`));
}

function outputOf(tool: string, ...args: string[]) {
  const { stdout, stderr, status } = spawnSync(tool, args, { encoding: "utf8", maxBuffer: 2 ** 28 });
  expect({ stderr, status }).toEqual({ stderr: "", status: 0 });
  return stdout;
}

describe.skipIf(lacks("readelf", "objdump", "addr2line"))("binutils", () => {
  it.each(["sync", "async"] as const)("reads every %s cell of the kernel without a warning", (unwind) => {
    const files = writeObjects(prebuiltCells("theseus", unwind));
    expect(files.length).toBeGreaterThanOrEqual(30);
    const dump = outputOf("readelf", "--all", "--debug-dump", "--wide", ...files);
    expect(dump).not.toMatch(/<corrupt|<unknown|Unknown|unsupported/);
    expect(dump).toContain('"zLR"');
    expect(outputOf("objdump", "--disassemble", "--reloc", "--line-numbers", ...files)).not.toContain(
      "(bad)",
    );
  });

  it("finds the function and the source line of an instruction", () => {
    const source = backendFile("cells", "routines.ts");
    const [file] = writeObjects([{ name: "routines", bytes: compileCells([source]).cells[0].object }]);
    const listing = outputOf("objdump", "--disassemble", "--section=.text.crc32", file);
    const [, multiplication] = /(\w+):.*\timul/.exec(listing) ?? [];
    const line =
      1 +
      readFileSync(source, "utf8")
        .split("\n")
        .findIndex((text) => text.includes("0xedb8_8320"));
    expect(outputOf("addr2line", "-fs", "-j", ".text.crc32", "-e", file, multiplication)).toBe(
      `crc32\nroutines.ts:${line}\n`,
    );
  });
});
