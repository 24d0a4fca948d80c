import { describe, expect, it } from "vitest";
import { compileCells } from "../../../src/compiler/compile.js";
import { linkBootImage } from "../../../src/compiler/link/link-boot-image.js";
import { bootMachine } from "../../../src/machine/index.js";

const PLAIN = `
function hidden(x: u64): u64 { return x + 1; }
class Counter { total: u64 = 3; add(x: u64): u64 { return this.total + x; } }
export type Sum = Counter;
export function start(): void { outByte(0xf4, u8(new Counter().add(hidden(4)))); }`;
const wrapper = (target: string, body: string) =>
  `/** @wraps ./plain::${target} */\nexport function f(plain: (x: u64) => u64, x: u64): u64 { return ${body}; }`;

function compile(...wrappers: string[]) {
  const paths = wrappers.map((_, index) => `/guest/wrapper${index}.ts`);
  const overlays = Object.fromEntries([
    ["/guest/plain.ts", PLAIN],
    ...paths.map((path, index) => [path, wrappers[index]]),
  ]);
  return compileCells(["/guest/plain.ts"], { overlays, wrappers: paths }).cells[0];
}

function exitValue(...wrappers: string[]) {
  const { name, object } = compile(...wrappers);
  const { image } = linkBootImage({ objects: [{ name, bytes: object }], entry: "plain::start", files: [] });
  return bootMachine(image, { memoryMiB: 4 }).run(100_000);
}

describe("@wraps", () => {
  it("takes the place of a private function, and a later wrapper goes around an earlier one", () => {
    const [doubled, lessOne] = [wrapper("hidden", "2 * plain(x)"), wrapper("hidden", "plain(x) - 1")];
    expect(exitValue()).toEqual({ kind: "exit", value: 8 });
    expect(exitValue(doubled, lessOne)).toEqual({ kind: "exit", value: 3 + 2 * 5 - 1 });
    expect(exitValue(lessOne, doubled)).toEqual({ kind: "exit", value: 3 + 2 * (5 - 1) });
  });

  it("gives a method's receiver as the first argument", () => {
    const text = `import type { Sum } from "./plain";
/** @wraps ./plain::Counter::add */
export function f(plain: (sum: Sum, x: u64) => u64, sum: Sum, x: u64): u64 { sum.total = 20; return plain(sum, x); }`;
    expect(exitValue(text)).toEqual({ kind: "exit", value: 25 });
  });

  it.each([
    [wrapper("renamed", "x"), "plain defines no renamed"],
    [wrapper("start", "x"), "a wrapper of plain::start has the type"],
    [wrapper("hidden", "x").replace("./plain", "./moved"), 'cannot find the cell "./moved"'],
    [wrapper("hidden", "f(plain, x)"), "reached only through the function that it wraps"],
  ])("fails the build when it no longer fits its target: %#", (text, message) => {
    expect(() => compile(text)).toThrow(message);
  });
});
