import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { MAX_MEMBERS, readArchive } from "../../src/binary/elf/archive.js";
import { InputError } from "../../src/support/errors.js";
import { FULL, Random, TIME_LIMIT } from "../machine/validation/support/random.js";
import { lacks, scratchFolders } from "../support/tools.js";

const newFolder = scratchFolders();
const FILES = {
  "a.o": "odd",
  "name with spaces and many letters.o": "even",
  "empty.o": "",
  "another_long_name_here.o": "x",
};

function archiveIn(format: string) {
  const folder = newFolder();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  const [tool, ...flags] = format === "gnu" ? ["ar"] : ["llvm-ar", `--format=${format}`];
  execFileSync(tool, [...flags, "rcs", "lib.a", ...Object.keys(FILES)], { cwd: folder });
  return readFileSync(join(folder, "lib.a"));
}

describe.skipIf(lacks("ar", "llvm-ar")).each(["gnu", "bsd"])("an archive in the form %s", (format) => {
  test("gives back the files that went into it", () => {
    const members = readArchive(archiveIn(format), "lib.a");
    expect(members.map(({ name, bytes }) => [name, Buffer.from(bytes).toString()])).toEqual(
      Object.entries(FILES),
    );
  });

  test(
    "is read or refused when it is damaged, and no member is larger than it",
    () => {
      const [whole, random] = [archiveIn(format), new Random(`archives of ${format}`)];
      const rounds = FULL ? 500_000 : 3000;
      let refused = 0;
      for (let round = 0; round < rounds; round++) {
        const bytes = Uint8Array.from(
          random.chance(0.2) ? whole.subarray(0, random.below(whole.length)) : whole,
        );
        for (let count = 1 + random.below(4); count > 0; count--)
          bytes[random.below(bytes.length)] = random.pick([...Buffer.from("0199 /#-`\n"), random.below(256)]);
        try {
          const sizes = readArchive(bytes, "lib.a").map((member) => member.bytes.length);
          expect(sizes.reduce((sum, size) => sum + size, 0)).toBeLessThan(bytes.length);
        } catch (error) {
          if (!(error instanceof InputError && error.message.startsWith("lib.a: "))) throw error;
          refused++;
        }
      }
      expect(refused).toBeGreaterThan(rounds / 10);
      expect(refused).toBeLessThan(rounds);
    },
    TIME_LIMIT,
  );
});

test("an archive may have 10,000 members, and no more", () => {
  const header = `${"a.o/".padEnd(48)}${"0".padEnd(10)}\`\n`;
  const archive = (count: number) => Buffer.from(`!<arch>\n${header.repeat(count)}`);
  expect(readArchive(archive(MAX_MEMBERS), "lib.a")).toHaveLength(10_000);
  expect(() => readArchive(archive(MAX_MEMBERS + 1), "lib.a")).toThrow(/limit of 10,000 members/);
});
