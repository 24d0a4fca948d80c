import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { compileCells } from "../../../src/compiler/compile.js";
import { scratchFolders } from "../../support/tools.js";

const newFolder = scratchFolders();
const DECLARATIONS =
  "declare function one(a: u64): void; declare function six(a: string, b: string, c: string): void;";

function compile(statements: string, unwind: "sync" | "async" = "async") {
  const file = join(newFolder(), "cell.ts");
  writeFileSync(
    file,
    `${DECLARATIONS}\nexport function main(x: u64, pointer: (a: u64) => void): void { ${statements} }`,
  );
  return Buffer.from(compileCells([file], { unwind }).cells[0].object);
}

it.each([
  ["onUnwind(true, one);", "the action takes 1 arguments, not 0"],
  ["onUnwind(true, pointer, x);", "the action of onUnwind is a function's name"],
  ['onUnwind(true, six, "a", "b", "c");', "take 6 words, above the limit of 5"],
  ["const y = onUnwind(true, one, x);", "as a statement of its own"],
  ["one(fixedArray<u8, 2000000>().address);", "above the limit of 1 MiB"],
])("refuses %s and names its line", (statements, message) => {
  expect(() => compile(statements)).toThrow(new RegExp(`cell\\.ts:2:\\d+: .*${message}`));
});

it("leaves onUnwind out of synchronous tables", () => {
  const statements = "onUnwind(true, one, x); pointer(x);";
  expect(compile(statements, "async").includes("_Unwind_Resume")).toBe(true);
  expect(compile(statements, "sync").includes("_Unwind_Resume")).toBe(false);
});
