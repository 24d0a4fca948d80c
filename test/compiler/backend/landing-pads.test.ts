import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { compileCells, type CompileOptions } from "../../../src/compiler/compile.js";
import { scratchFolders } from "../../support/tools.js";
import { FULL, Random } from "../../machine/validation/support/random.js";
import { backendFile, cannotRunNatively, runNatively } from "./support/native.js";
import { randomOwnershipCell } from "./support/random-ownership.js";

const newFolder = scratchFolders();
const CELL = backendFile("cells", "ownership_cases.ts");
const LANGUAGE_CASES = ["scopes", "conditionalMoves", "rotation", "manyArguments", "linkedList", "fields"];
const EXACT = { wrongRules: 0, leaks: 0, repeats: 0 };

function interruptEverywhere(cell: string, names: readonly string[], options: CompileOptions) {
  const files = {
    "cases.o": compileCells([cell], options).cells[0].object,
    "generated.h": `void ${names.map((name) => `${name}(u64)`).join()};
      static const Case CASES[] = {${names.map((name) => `{"${name}", ${name}}`).join()}};`,
    "cases.ld":
      "SECTIONS { .cases : { cases_start = .; cases.o(.text.*) cases_end = .; } } INSERT BEFORE .text;",
  };
  const gccArguments = [
    "-O1",
    "-Wl,-T,cases.ld,--wrap=_Unwind_Resume,-z,now",
    backendFile("native", "interrupt-everywhere.c"),
  ];
  const results = runNatively(newFolder(), files, gccArguments).map((line) => {
    const [name, ...counts] = line.split(" ");
    const [tried, wrongRules, leaks, repeats] = counts.map(Number);
    return { name, tried, wrongRules, leaks, repeats };
  });
  expect(results.map(({ name }) => name)).toEqual(names);
  for (const { tried } of results) expect(tried).toBeGreaterThan(5);
  return results;
}

describe.skipIf(cannotRunNatively())("unwinding by libgcc from every instruction", () => {
  it.each([true, false])("releases each value once with asynchronous tables (optimised: %s)", (optimise) => {
    const names = [...LANGUAGE_CASES, "rawResource"];
    expect(interruptEverywhere(CELL, names, { unwind: "async", optimise })).toMatchObject(
      names.map(() => EXACT),
    );
  });

  it("releases each value of random programs once with asynchronous tables", () => {
    const names = Array.from({ length: FULL ? 300 : 25 }, (_, index) => `case${index}`);
    const cell = join(newFolder(), "random_cases.ts");
    writeFileSync(cell, randomOwnershipCell(new Random("ownership"), names));
    expect(interruptEverywhere(cell, names, { unwind: "async" })).toMatchObject(names.map(() => EXACT));
  });

  it("finds every frame with synchronous tables, and leaks between calls", () => {
    for (const { wrongRules, leaks, tried } of interruptEverywhere(CELL, LANGUAGE_CASES, {
      unwind: "sync",
    })) {
      expect(wrongRules).toBe(0);
      expect(leaks).toBeGreaterThan(0);
      expect(leaks).toBeLessThan(tried);
    }
  });
});
