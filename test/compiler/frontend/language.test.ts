// Each expected value follows from a rule in docs/guest-language.md.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../../src/support/paths.js";
import { errorsOf, runProgram } from "./support/run.js";

const program = (body: string, declarations = "") =>
  `${declarations}\n/** @noinline */ function hide<T>(value: T): T { return value; }\n/** @symbol */ export function main(): void { ${body} }`;

/** What `r(x)` was given, as signed numbers. The optimiser must not change it. */
function results(body: string, declarations = "", others = {}) {
  const sample = program(
    body,
    `${declarations}\nfunction r<T>(value: T): void { report_value(u64(value)); }`,
  );
  const [plain, optimised] = [false, true].map((optimise) => runProgram({ sample, ...others }, { optimise }));
  expect(optimised).toEqual(plain);
  expect(plain.ending).toBe("returned");
  return plain.values.map((value) => Number(BigInt.asIntN(64, value)));
}

const TRACKED = `
class T { constructor(readonly id: u64) {} [Symbol.dispose](): void { r(this.id); } }
function make(id: u64): Own<T> { return box(new T(id)); }`;

describe("integers", () => {
  test("literals are exact to 64 bits", () => {
    expect(
      results("r(hide(0xffff_ffff_ffff_fffe) & 3); r(9007199254740993 - 2 ** 53); r((1 << 64) >> 60);"),
    ).toEqual([2, 1, 16]);
  });

  test("operands widen to the narrowest type that holds both", () => {
    expect(
      results(
        "r(hide<u8>(255) + hide<u8>(1)); r(hide<u8>(255) + hide<i8>(1)); r(hide<u32>(1) > hide<i32>(-1));",
      ),
    ).toEqual([0, 256, 1]);
  });

  test("a mask takes the width that it meets, through a choice too", () => {
    const body =
      "const x = hide<u8>(0xff); const yes = hide(true); r(x & ~7); r(yes ? ~1 : x); const m: u16 = yes ? ~1 : 3; r(m);";
    expect(results(body)).toEqual([0xf8, 0xfe, 0xfffe]);
  });

  test("a literal that is shifted takes the expected type", () => {
    expect(results("const n = hide<u8>(40); const narrow: u32 = 1 << n; r(narrow); r(1 << n);")).toEqual([
      0,
      2 ** 40,
    ]);
  });

  test("bits are found and rotated", () => {
    expect(
      results("const x = hide(0x140); r(lowestSetBit(x)); r(highestSetBit(x)); r(rotateLeft(x, 58));"),
    ).toEqual([6, 8, 5]);
  });

  test("an enum counts on from its last value", () => {
    expect(
      results("r(E.B); r(E.D); r((hide<u32>(5) as E) === E.B);", "enum E { A = 4, B, C = A * 4, D }"),
    ).toEqual([5, 17, 1]);
  });
});

describe("classes and globals", () => {
  test("accessors, statics and default parameters work", () => {
    const declarations = `class C { static made: u64 = 0; private half: i32 = 0;
      constructor(step: u64 = 2) { C.made += step; }
      get whole(): i32 { return this.half * 2; } set whole(value: i32) { this.half = value / 2; } }`;
    expect(
      results(
        "const c = new C(); const d = new C(5); c.whole = -9; c.whole += 2; r(c.whole); r(d.whole); r(C.made);",
        declarations,
      ),
    ).toEqual([-6, 0, 7]);
  });

  test("a field without a first value is zero, on a dirty heap", () => {
    const declarations = "class C { a!: u16; b!: Own<C> | null; c!: FixedArray<u64, 20>; }";
    expect(results("const c = box(new C()); r(c.a); r(c.b === null); r(c.c[19]);", declarations)).toEqual([
      0, 1, 0,
    ]);
  });

  test("initialisers run at compile time, with loops, pointers and strings", () => {
    const declarations = `class Table { readonly squares = fixedArray<u16, 9>(); self: Table | null = null; readonly name = "héllo";
      constructor() { for (let i: u16 = 0; i < 9; i++) this.squares[i] = i * i; this.self = this; } }
      const TABLE = new Table(); const STEPS = constantArray<(x: u64) => u64>([(x) => x + 1, (x) => x * 3]);`;
    expect(
      results(
        "r(TABLE.self!.squares[8]); r(TABLE.name.length); for (const step of STEPS) r(step(5));",
        declarations,
      ),
    ).toEqual([64, 6, 6, 15]);
  });

  test("a @value keeps narrow and signed fields through calls and memory", () => {
    const declarations = "/** @value */ class P { constructor(readonly a: i8, readonly b: u32) {} }";
    const body =
      "const ps = fixedArray<P, 2>(); ps[1] = hide(new P(-3, 7)); r(ps[1].a); r(ps[1].b); r(ps[0].b); r(sizeOf<P>());";
    expect(results(body, declarations)).toEqual([-3, 7, 0, 8]);
  });

  test("cells share globals and generics, and may import each other", () => {
    const other = `import { base } from "./sample"; export let total: u64 = 0; function note(x: u64): void { total += x; }
      export function add<T>(x: T): void { note(u64(x) + base()); }`;
    const declarations = 'import { add, total } from "./other"; export function base(): u64 { return 100; }';
    expect(results("add<u8>(1); add(true); r(total);", declarations, { other })).toEqual([202]);
  });

  test("atomics return the old value", () => {
    const body =
      "r(atomicAdd(x, 2)); r(atomicCompareSwap(x, 0, 9)); r(atomicCompareSwap(x, 3, 9)); r(atomicSwap(x, 4)); r(x);";
    expect(results(body, "let x: u64 = 1;")).toEqual([1, 3, 3, 9, 4]);
  });
});

describe("strings and slices", () => {
  test("strings compare by contents, and the empty one is not null", () => {
    const body = `const s = hide("abcabc"); r(s.slice(0, 3) === s.slice(3)); r(s === "abcabd"); r(s.charCodeAt(2)); r(hide<string | null>("") === null);
      switch (s.slice(1, 2)) { case "a": r(1); break; case "b": r(2); }`;
    expect(results(body)).toEqual([1, 0, 99, 0, 2]);
  });

  test("a slice shares its array's elements", () => {
    expect(
      results(
        "const a = fixedArray<i16, 5>(); const s = a.slice(2, 4); s[1] = -7; r(a[3]); r(s.length); r(a.slice(5).length);",
      ),
    ).toEqual([-7, 2, 0]);
  });

  test.each([
    ["a[hide(4)] = 1;", "out of bounds"],
    ["a[hide<i32>(-1)] = 1;", "out of bounds"],
    ["a.slice(0, hide(5));", "out of bounds"],
    ["a.slice(hide(3), 2);", "out of bounds"],
    ["a.slice(1, 3)[hide(2)] = 1;", "out of bounds"],
    ["hide<string | null>(null)!;", "null"],
    ["report_value(hide(1) / hide(0));", "triple-fault"],
    ["a[hide(3)] = 1;", "returned"],
  ])("%s ends as: %s", (statement, ending) => {
    expect(runProgram(program(`const a = fixedArray<u8, 4>(); ${statement}`)).ending).toBe(ending);
  });
});

describe("drops", () => {
  test("variables drop in reverse, and a moved one drops where it went", () => {
    const declarations = `${TRACKED} function eat(t: Own<T>): void { r(0); }`;
    expect(
      results(
        "using a = make(1); const b = make(2); const c = make(3); using d = new T(4); eat(b);",
        declarations,
      ),
    ).toEqual([0, 2, 4, 3, 1]);
  });

  test("a temporary lasts to the end of its statement", () => {
    expect(results("r(make(1).id + make(2).id); r(9);", TRACKED)).toEqual([3, 2, 1, 9]);
  });

  test("dispose comes first, then fields and elements in order", () => {
    const declarations = `${TRACKED} class Outer { a = make(1); readonly b = new T(2); readonly c = fixedArray<Own<T> | null, 3>();
      [Symbol.dispose](): void { r(0); } }`;
    expect(results("const o = box(new Outer()); o.c[2] = make(4); o.c[0] = make(3);", declarations)).toEqual([
      0, 1, 2, 3, 4,
    ]);
  });

  test("an object in the frame drops its fields, unless it was dropped early", () => {
    const declarations = `${TRACKED} class H { constructor(readonly t: Own<T>) {} }`;
    expect(
      results(
        "const a = new H(make(1)); const b = new H(make(2)); if (hide(true)) drop(a); r(0);",
        declarations,
      ),
    ).toEqual([1, 0, 2]);
  });

  test("a @value drops once, with the box that it owns", () => {
    const declarations = `${TRACKED}\n/** @value */ class G { constructor(readonly t: Own<T>, readonly n: u8) {} [Symbol.dispose](): void { r(this.n); } }
      let slot: Own<G> | null = null;`;
    expect(
      results(
        "slot = hide(new G(make(1), 10)); slot = new G(make(2), 20); using g = take(slot); r(slot === null);",
        declarations,
      ),
    ).toEqual([10, 1, 1, 20, 2]);
  });

  test("a leaked value is not dropped until it is claimed", () => {
    expect(results("const t = leak(make(1)); r(0); drop(assumeOwned(t));", TRACKED)).toEqual([0, 1]);
    expect(runProgram(program("leak(box(new C()));", "class C { x: u64 = 0; }")).ending).toBe("leaked");
  });

  test("a chain that stops at null evaluates nothing more", () => {
    const declarations = `${TRACKED} class N { next: N | null = null; add(t: Own<T>): u64 { return t.id + 1; } }`;
    expect(
      results(
        "const n = new N(); r(n.next?.next?.add(make(1)) ?? 7); n.next = n; r(n.next?.next?.add(make(2)) ?? 7);",
        declarations,
      ),
    ).toEqual([7, 2, 3]);
  });
});

test("the example in the language's manual compiles", () => {
  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(packagePath("docs/guest-language.md"), "utf8"))!;
  expect(errorsOf(example)).toEqual([]);
});
