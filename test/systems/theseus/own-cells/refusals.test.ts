import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readUserCell } from "../../../../src/campaign/user-cells.js";
import { DEFAULT_GUEST } from "../../../../src/results/settings.js";
import { adoptUserCell } from "../../../../src/systems/theseus/own-cells/adopt.js";
import { vetUserCell } from "../../../../src/systems/theseus/own-cells/vet.js";
import { theseusSource } from "../../../../src/systems/theseus/source.js";
import { InputError } from "../../../../src/support/errors.js";
import { lacks, scratchFolders } from "../../../support/tools.js";
import { FULL, Random } from "../../../machine/validation/support/random.js";
import { buildObject, C_FLAGS, ownCellFile, sourceIn } from "./support.js";

const newFolder = scratchFolders();

function vetting(commandLine: string, text: string) {
  const folder = newFolder();
  const source = sourceIn(folder, "cell.c", text);
  const object = readFileSync(buildObject(folder, commandLine, source));
  return () => vetUserCell(object, "cell.o");
}

const GCC = `gcc ${C_FLAGS}`;
const EMPTY = "int main(void) { return 0; }";
const LEAF = "int main(void) { volatile int numbers[8]; numbers[3] = 1; return numbers[3]; }";

describe.skipIf(lacks("gcc", "clang"))("the search for what cannot run", () => {
  test.each(
    ["gcc", "clang"].flatMap((compiler) => ["-O0", "-O2"].map((level) => `${compiler} ${C_FLAGS} ${level}`)),
  )("passes frames of every shape, when built with %s", (commandLine) => {
    const source = `${LEAF}
        int exactly128(int i) { volatile char bytes[128]; bytes[0] = 1; return bytes[i - 3]; }
        int variable(int n) { volatile int first = 1, numbers[n]; numbers[n - 1] = first; return numbers[0]; }
        int letter(int c) { volatile char counts[26]; return counts[c - 'a']; }
        int biased(int c) { volatile int counts[26]; return counts[c - 'a'] + main(); }
        int aligned(int i) { _Alignas(64) volatile int numbers[40]; numbers[i] = i; return numbers[1]; }`;
    expect(vetting(commandLine, source)).not.toThrow();
  });

  test("refuses or adopts a damaged object, and never crashes the host", () => {
    const random = new Random("damaged cells");
    const whole = readFileSync(
      buildObject(newFolder(), `${GCC} -fcommon -fPIC -g1`, ownCellFile("features.c")),
    );
    const rounds = FULL ? 1500 : 100;
    let refused = 0;
    for (let round = 0; round < rounds; round++) {
      const object = Uint8Array.from(whole);
      for (let count = 1 + random.below(6); count > 0; count--)
        object[random.below(object.length)] = random.pick([0, 1, 0xff, random.below(256)]);
      try {
        vetUserCell(object, "cell.o");
      } catch (error) {
        expect(error, (error as Error).stack).toBeInstanceOf(InputError);
        refused++;
        continue;
      }
      adoptUserCell({ workload: "cell", object }, "sync");
    }
    expect(refused).toBeGreaterThan(rounds / 10);
    expect(refused).toBeLessThan(rounds);
  });
});

test.each([
  ["no main", "export function start(): void {}", /cell\.ts: it exports no function called main/],
  ["parameters of main", "export function main(count: u64): void {}", /cell\.ts: main takes no arguments/],
])("TypeScript with %s is refused", async (_name, source, message) => {
  await expect(readUserCell(sourceIn(newFolder(), "cell.ts", source), DEFAULT_GUEST)).rejects.toThrow(
    message,
  );
});

test.skipIf(lacks("gcc"))("two files that would give one cell are refused", () => {
  const folder = newFolder();
  const object = readFileSync(buildObject(folder, GCC, sourceIn(folder, "cell.c", EMPTY)));
  const cells = ["heap", "own_heap"].map((workload) => ({ workload, object }));
  expect(() =>
    theseusSource(
      DEFAULT_GUEST,
      cells.map((cell) => adoptUserCell(cell, "sync")),
    ),
  ).toThrow(/Two workloads would be the cell own_heap/);
});
