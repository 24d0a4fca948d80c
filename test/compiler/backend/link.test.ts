import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { compileCells } from "../../../src/compiler/compile.js";
import { linkBootImage } from "../../../src/compiler/link/link-boot-image.js";
import { scratchFolders } from "../../support/tools.js";

const newFolder = scratchFolders();
const ONE_MIB = 0x10_0000;

function objectOf(name: string, source: string) {
  const file = join(newFolder(), `${name}.ts`);
  writeFileSync(file, source);
  return { name, bytes: compileCells([file]).cells[0].object };
}

const CALLER = objectOf(
  "caller",
  "declare function helper(): u64; export function start(): u64 { return helper(); }",
);
const HELPER = objectOf(
  "helper",
  "/** @symbol */ export function helper(): u64 { return 7; } export function unused(): void {}",
);

function link(objects = [CALLER, HELPER], entry = "caller::start") {
  const { image, symbols } = linkBootImage({
    objects,
    entry,
    files: [{ name: "note", bytes: Buffer.from("text") }],
  });
  const offsets = Object.fromEntries(symbols.map(({ name, address }) => [name, address - ONE_MIB]));
  return { image: Buffer.from(image), offsets };
}

describe("the linker", () => {
  it("starts the image with a Multiboot header whose checksum holds", () => {
    const { image } = link();
    const [magic, flags, checksum, headerAddress, loadAddress, loadEnd] = [0, 4, 8, 12, 16, 20].map((at) =>
      image.readUInt32LE(at),
    );
    expect([magic, (magic + flags + checksum) % 2 ** 32]).toEqual([0x1bad_b002, 0]);
    expect([headerAddress, loadAddress, loadEnd]).toEqual([ONE_MIB, ONE_MIB, ONE_MIB + image.length]);
  });

  it("points a call at its target, and leaves out what nothing reaches", () => {
    const { image, offsets } = link();
    const call = image.indexOf(0xe8, offsets["caller::start"]);
    expect(call + 5 + image.readInt32LE(call + 1)).toBe(offsets.helper);
    expect(offsets).not.toHaveProperty("helper::unused");
  });

  it("lists the files at __files", () => {
    const { image, offsets } = link();
    const word = (index: number) => Number(image.readBigUInt64LE(offsets.__files + 8 * index));
    const text = (index: number) =>
      image.subarray(word(index) - ONE_MIB).toString("utf8", 0, word(index + 1));
    expect([word(0), text(1), text(3)]).toEqual([1, "note", "text"]);
  });

  it("names a symbol that is missing or defined twice", () => {
    expect(() => link([CALLER])).toThrow(
      "caller: .text.caller::start refers to helper, which no object defines",
    );
    expect(() => link([CALLER, HELPER, { ...HELPER, name: "copy" }])).toThrow(
      "both helper and copy define helper",
    );
    expect(() => link([HELPER], "main")).toThrow("no object defines main");
  });
});
