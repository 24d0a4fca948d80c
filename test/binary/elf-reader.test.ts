import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { compileCells } from "../../src/compiler/compile.js";
import { readObject } from "../../src/binary/elf/read-object.js";
import { stripDebugSections } from "../../src/binary/elf/strip.js";
import { writeObject } from "../../src/binary/elf/write-object.js";
import { linkBootImage } from "../../src/compiler/link/link-boot-image.js";
import { InputError } from "../../src/support/errors.js";
import { scratchFolders } from "../support/tools.js";
import { FULL, Random } from "../machine/validation/support/random.js";
import { backendFile, cannotRunNatively } from "../compiler/backend/support/native.js";

const newFolder = scratchFolders();
const OURS = compileCells([backendFile("cells", "routines.ts")]).cells[0].object;
const SECTION_HEADERS_FIELD = 0x28;

/** Most changes go to the headers and tables, where they matter. */
function mutated(random: Random, original: Uint8Array) {
  if (random.chance(0.05)) return original.slice(0, random.below(original.length));
  const bytes = Buffer.from(original);
  const headers = bytes.readUInt32LE(SECTION_HEADERS_FIELD);
  for (let count = 1 + random.below(3); count > 0; count--) {
    const [start, end] = random.pick([
      [0, 64],
      [headers, bytes.length],
      [headers, bytes.length],
      [0, bytes.length],
      [0, bytes.length],
    ]);
    const offset = start + random.below(end - start);
    if (random.chance(0.5)) bytes[offset] ^= 1 << random.below(8);
    else bytes.writeBigUInt64LE(random.edgyQuadword(), Math.min(offset & ~3, bytes.length - 8));
  }
  return bytes;
}

function fuzz(original: Uint8Array, entry: string) {
  const random = new Random(`ELF ${entry}`);
  const rounds = FULL ? 50_000 : 1500;
  let refused = 0;
  for (let round = 0; round < rounds; round++) {
    const bytes = mutated(random, original);
    try {
      readObject(stripDebugSections(bytes, "mutant.o"), "stripped.o");
      linkBootImage({ objects: [{ name: "mutant.o", bytes }], entry, files: [] });
    } catch (error) {
      if (!(error instanceof InputError)) throw new Error(`mutation ${round} crashed`, { cause: error });
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(rounds / 10);
  expect(refused).toBeLessThan(rounds * 0.9);
}

describe("the ELF reader", () => {
  it("gives back what the writer wrote", () => {
    expect(writeObject(readObject(OURS, "ours.o"))).toEqual(OURS);
  });

  it.each([
    ["not an ELF file", 0, 0x23],
    ["not a 64-bit object; compile it with -m64", 4, 1],
    ["an executable, not a relocatable object; compile it with -c", 16, 2],
    ["built for AArch64; compile it for x86-64", 18, 183],
  ])("says: %s", (message, offset, byte) => {
    expect(() => readObject(OURS.with(offset, byte), "cell.o")).toThrow(new InputError(`cell.o: ${message}`));
  });

  it("accepts or refuses each mutation of our object, and never crashes", () => fuzz(OURS, "crc32"));
});

describe.skipIf(cannotRunNatively())("the ELF reader, on gcc's object", () => {
  function gccObject() {
    const file = join(newFolder(), "routines.o");
    execFileSync("gcc", [
      "-c",
      "-g",
      "-O2",
      "-mgeneral-regs-only",
      "-o",
      file,
      backendFile("native", "routines.c"),
    ]);
    return file;
  }

  it("finds the symbols that nm lists", () => {
    const file = gccObject();
    const listed = execFileSync("nm", ["--print-size", "--radix=d", "--defined-only", file], {
      encoding: "utf8",
    });
    const expected = listed
      .trim()
      .split("\n")
      .map((line) => line.split(" "))
      .map(([value, size, , name]) => ({ name, value: Number(value), size: Number(size) }));
    const found = readObject(readFileSync(file), file).symbols.filter(({ size }) => size > 0);
    expect(found.toSorted((a, b) => a.name.localeCompare(b.name))).toMatchObject(
      expected.toSorted((a, b) => a.name.localeCompare(b.name)),
    );
  });

  it("accepts or refuses each mutation, and never crashes", () =>
    fuzz(readFileSync(gccObject()), "gcc_hashSet"));
});
