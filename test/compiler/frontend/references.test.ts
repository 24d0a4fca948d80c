// The front end against tools that we did not write.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import ts from "typescript";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/support/paths.js";
import { lacks, scratchFolders } from "../../support/tools.js";
import { Random } from "../../machine/validation/support/random.js";
import { compileProgram, runProgram } from "./support/run.js";

const newFolder = scratchFolders();

test("control flow, the order of evaluation and `using` mean what they do in JavaScript", () => {
  const source = readFileSync(packagePath("test/compiler/frontend/cells/portable.ts"), "utf8");
  const { outputText } = ts.transpileModule(source, {
    compilerOptions: { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS },
  });
  const values: bigint[] = [];
  const context = { exports: {}, report_value: (value: number) => values.push(BigInt(value)) };
  runInNewContext(`Symbol.dispose ??= Symbol();\n${outputText}\nmain();`, context);
  expect(values.length).toBeGreaterThan(50);
  for (const optimise of [false, true])
    expect(runProgram(source, { optimise })).toEqual({ values, ending: "returned" });
});

test.skipIf(lacks("gcc"))("random classes have the layout that gcc gives the same structs", () => {
  const random = new Random("layouts");
  const types = [
    ...[8, 16, 32, 64].map((bits) => [`u${bits}`, `uint${bits}_t`]),
    ["boolean", "_Bool"],
    ["Colour", "enum colour"],
    ["string", "struct { char *address; size_t length; }"],
    ["() => void", "void *"],
  ];
  const [guest, c] = [
    ["enum Colour { Red }"],
    ["#include <stddef.h>", "#include <stdint.h>", "enum colour { red };"],
  ];
  for (let index = 0; index < 60; index++) {
    const fields = Array.from({ length: 1 + random.below(5) }, (_, field) => {
      const [[ours, theirs], length, isAligned] = [
        random.pick(types),
        random.pick([0, 0, 0, 1, 3]),
        random.chance(0.05),
      ];
      return [
        `${isAligned ? "/** @align 64 */" : ""} f${field}!: ${length > 0 ? `FixedArray<${ours}, ${length}>` : ours};`,
        `${theirs} f${field}${length > 0 ? `[${length}]` : ""}${isAligned ? " __attribute__((aligned(64)))" : ""};`,
      ];
    });
    guest.push(`class C${index} {\n${fields.map(([ours]) => ours).join("\n")}\n}`);
    c.push(`struct C${index} { ${fields.map(([, theirs]) => theirs).join(" ")} };`);
    if (index < 12) types.push([`Inline<C${index}>`, `struct C${index}`]);
  }
  const classes = Object.entries(compileProgram(guest.join("\n")).layouts.sample.classes);
  expect(classes).toHaveLength(60);
  for (const [name, { size, alignment, fields }] of classes) {
    c.push(
      `_Static_assert(sizeof(struct ${name}) == ${size} && _Alignof(struct ${name}) == ${alignment}, "${name}");`,
    );
    for (const [field, { offset }] of Object.entries(fields))
      c.push(`_Static_assert(offsetof(struct ${name}, ${field}) == ${offset}, "${name}.${field}");`);
  }
  const file = join(newFolder(), "layouts.c");
  writeFileSync(file, c.join("\n"));
  expect(() => execFileSync("gcc", ["-fsyntax-only", file])).not.toThrow();
});

test("an object does not depend on where its source lies", () => {
  const source =
    'import { currentTaskId } from "theseus-fi/kernel/cpu/cpu";\nexport function id(): u64 { return currentTaskId(); }';
  const [here, there] = ["/one/place/cell", "/another/cell"].map((path) =>
    Buffer.from(compileProgram({ [path]: source }).cells[0].object),
  );
  expect(here).toEqual(there);
  expect(here.includes("\0src/kernel/cpu/cpu_local.ts\0")).toBe(true);
});
