import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compileCells, CompileError } from "../../../src/compiler/compile.js";
import { lowerCells } from "../../../src/compiler/frontend/lower-cells.js";
import { packagePath } from "../../../src/support/paths.js";
import { FULL, Random } from "../../machine/validation/support/random.js";
import { compileProgram, errorsOf } from "./support/run.js";

const inFunction = (body: string) => `export function f(a: u64, b: i32, s: string): void { ${body} }`;

test.each([
  [inFunction("const x: u8 = a;"), /expected u8, but this is u64; convert it with u8\(…\)/],
  [inFunction("const x: u8 = 256;"), /256 does not fit in u8/],
  [inFunction("a = -1;"), /-1 does not fit in u64/],
  [inFunction("a = 0x1_0000_0000_0000_0000;"), /does not fit in u64/],
  [inFunction("let x = 0x1_0000_0000_0000_0000;"), /does not fit in u64/],
  [inFunction("a += b;"), /no integer holds both u64 and i32/],
  [inFunction("a = 1.5;"), /only integers/],
  [inFunction("a = a / 0;"), /divides by zero/],
  [inFunction("if (a) return;"), /a condition is a boolean/],
  [inFunction("if (a == 1) return;"), /`==` is not part/],
  [inFunction('s = s + "x";'), /needs two integers/],
  [inFunction("var x = 1;"), /`const`, `let` or `using`/],
  [inFunction("try {} finally {}"), /try .* is not part/],
  [inFunction("const x = [1];"), /use constantArray or fixedArray/],
  [inFunction("const x = { y: 1 };"), /use a class/],
  [inFunction("const { length } = s;"), /not part of the guest language/],
  [inFunction("const g = (): u64 => a; g();"), /cannot be captured/],
  [inFunction("console.log(a);"), /`console` is not declared/],
  [inFunction("f(a);"), /takes 3 arguments, not 1/],
  [inFunction("const x = 1; x = 2;"), /cannot be assigned to|is a constant/],
  [inFunction("switch (a) { case 1: case 1: }"), /appears twice/],
  [inFunction("bytesOf(s).length = 0;"), /cannot be assigned to/],
  [inFunction("const x = fixedArray<u64, 100000000>();"), /67108864/],
  ["export function f(x: number): void {}", /choose a sized integer/],
  ["export function f(x: u64 | null): void {}", /cannot be null/],
  ["export function f(x: u64): u64 { if (x > 0) return 1; }", /can end without returning u64/],
  ["interface I { x: u64 } export function f(x: I): void {}", /can only bound a type parameter/],
  ["class A {} class B extends A {}", /inheritance/],
  ["class A { inner!: Inline<A>; }", /depends on itself/],
  ["/** @value */ class A { constructor(public x: u64) {} }", /readonly/],
  ["class A {} /** @value */ class B {}", /start a new line for the comment with @value/],
  ["const A: u64 = B; const B: u64 = A;", /depends on itself/],
  ["let a: u64 = 1; let b: u64 = a;", /cannot be worked out at compile time/],
  ["class A {} let a: Own<A> = box(new A());", /calls __allocate/],
  ["function spin(): u64 { for (;;); } const A = spin();", /more than 2000000 steps/],
  [
    "function grow<T>(): void { grow<Slice<T>>(); } export function f(): void { grow<u8>(); }",
    /grow without end/,
  ],
  [
    "class P<A, B> {} function grow<T>(): void { grow<P<T, u8>>(); grow<P<u8, T>>(); } export function f(): void { grow<u8>(); }",
    /grow without end|instances/,
  ],
  ['import { x } from "node:fs";', /cannot find the cell "node:fs"/],
  ['import { absent } from "theseus-fi/kernel/base/text";', /text has no export `absent`/],
  ["report_value(1);", /only declarations/],
  ["export function f( {", /expected/],
])("%s is refused", (source, message) => {
  expect(errorsOf(source)[0]).toMatch(message);
});

test("every error is listed once, with its file, line and column", () => {
  const source = "export function f(a: u64): void {\n  const x: u8 = a;\n  report_value(x);\n  missing();\n}";
  expect(() => compileProgram(source)).toThrow(
    /^sample\.ts:2:17: expected u8.*\nsample\.ts:4:3: `missing` is not declared$/,
  );
});

test("TypeScript's own checker adds what it alone knows", () => {
  const source = "class A { private x: u64 = 0; }\nexport function f(a: A | null): u64 {\n  return a.x;\n}";
  expect(errorsOf(source)).toEqual([]);
  expect(errorsOf(source, { checkTypes: true })).toEqual([
    expect.stringMatching(/^3: .*possibly 'null'/),
    expect.stringMatching(/^3: .*private/),
  ]);
});

test.each([
  ["parentheses", `${"(".repeat(50_000)}a${")".repeat(50_000)}`],
  ["a sum", `a${" + a".repeat(100_000)}`],
])("%s nested too deeply for the host's stack is an error in the input", (_name, expression) => {
  expect(() => compileProgram(inFunction(`a = ${expression};`))).toThrow(/sample\.ts.*nested too deeply/);
});

test("a missing file is named", () => {
  expect(() => compileCells(["/no/such/cell.ts"])).toThrow("/no/such/cell.ts: no such source file");
});

test("a kernel cell with a token changed compiles, or gives a CompileError", () => {
  const random = new Random("source mutations");
  const paths = ["base", "memory", "sync"].flatMap((folder) =>
    readdirSync(packagePath("src/kernel", folder)).map((file) => packagePath("src/kernel", folder, file)),
  );
  let refused = 0;
  const rounds = FULL ? 600 : 24;
  for (let round = 0; round < rounds; round++) {
    const path = random.pick(paths);
    const text = readFileSync(path, "utf8").replace(/\/\/.*/g, "");
    const words = [...text.matchAll(/\w+/g)].filter(({ index }) => index > text.lastIndexOf('from "'));
    const { index, 0: word } = random.pick(words);
    const other = random.pick([
      random.pick(words)[0],
      random.pick(words)[0],
      "null",
      "void",
      "never",
      "this",
      "0",
      `${word}!`,
      `${word}()`,
    ]);
    const mutated = text.slice(0, index) + other + text.slice(index + word.length);
    try {
      lowerCells([path], { overlays: { [path]: mutated } });
    } catch (error) {
      expect(error, `${path}: ${word} -> ${other} at ${index}: ${(error as Error).stack}`).toBeInstanceOf(
        CompileError,
      );
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(rounds / 4);
});
