import { describe, expect, test } from "vitest";
import { errorsOf } from "./support/run.js";

const DECLARATIONS = `
class Thing { value: u64 = 0; readonly bytes = fixedArray<u8, 4>(); child: Own<Thing> | null = null;
  get view(): Slice<u8> { return this.bytes; } [Symbol.dispose](): void {} }
class Holder { borrowed: Thing | null = null; view!: Slice<u8>; }
declare function make(): Own<Thing>; declare function consume(thing: Own<Thing> | null): void;
declare function look(thing: Thing): void; declare function both(seen: Thing, taken: Own<Thing>): void;
declare function twice(a: Own<Thing>, b: Own<Thing>): void; declare function first(bytes: Slice<u8>): Slice<u8>;
let kept: Own<Thing> | null = null; let seen: Thing | null = null;
`.replaceAll("\n", " ");

const check = (body: string, result = "void") =>
  errorsOf(
    `${DECLARATIONS}\nexport function f(flag: boolean, lent: Thing, holder: Holder): ${result} {\n${body}\n}`,
  );

describe("the compiler refuses", () => {
  test.each([
    [
      "a use after a move",
      "const a = make(); consume(a); look(a);",
      /`a` cannot be used: it was moved on line 3/,
    ],
    ["a second move", "const a = make(); consume(a); consume(a);", /was moved/],
    ["two moves in one call", "const a = make(); twice(a, a);", /was moved/],
    ["a borrow beside a move in one call", "const a = make(); both(a, a);", /was moved/],
    ["a use after a move on one path", "const a = make(); if (flag) consume(a); a.value = 1;", /was moved/],
    ["a move in a loop", "const a = make(); while (flag) consume(a);", /was moved/],
    [
      "a move that falls through a switch",
      "const a = make(); switch (lent.value) { case 0: consume(a); case 1: look(a); }",
      /was moved/,
    ],
    [
      "a use after a move in one arm of a choice",
      "const a = make(); consume(flag ? a : null); look(a);",
      /was moved/,
    ],
    ["a use after a move into a global", "const a = make(); kept = a; look(a);", /was moved/],
    ["a use after a move into `using`", "const a = make(); using b = a; look(a);", /was moved/],
    ["a second drop", "const a = make(); drop(a); drop(a);", /cannot be used/],
    ["a use after a leak", "const a = make(); leak(a); look(a);", /was moved/],
    [
      "a use of an object in the frame after its drop",
      "using a = new Thing(); drop(a); look(a);",
      /cannot be used/,
    ],
    [
      "a borrow that outlives a move",
      "const a = make(); const b = a; consume(a); look(b);",
      /`b` cannot be used: it borrows from `a`/,
    ],
    [
      "a view that outlives a drop",
      "const a = make(); const v = a.view; drop(a); v[0] = 1;",
      /borrows from `a`/,
    ],
    [
      "a view that passed through a call",
      "const a = make(); const v = first(a.view.slice(1)); drop(a); v[0] = 1;",
      /borrows from `a`/,
    ],
    [
      "a borrow of an owned field that outlives its owner",
      "const a = make(); const c = a.child!; drop(a); look(c);",
      /borrows from `a`/,
    ],
    [
      "a borrow that outlives an assignment to its owner",
      "let a = make(); const b = a; a = make(); look(b);",
      /borrows from `a`/,
    ],
    [
      "a borrow that outlives a block",
      "let b = lent; { using a = make(); b = a; } look(b);",
      /borrows from `a`, which was dropped/,
    ],
    [
      "a borrow that a choice passes on",
      "const a = make(); const b = flag ? a : lent; drop(a); look(b);",
      /borrows from `a`/,
    ],
    [
      "a borrow that an assignment passes on",
      "const a = make(); let b = lent; const c = (b = a); drop(a); look(c);",
      /borrows from `a`/,
    ],
    ["a view of a temporary", "const v = make().view; v[0] = 1;", /borrows from a temporary Thing/],
    [
      "a drop of what a loop goes over",
      "let a = make(); for (const byte of a.view) a = make();",
      /cannot be used/,
    ],
    ["a store into an object that the stored value consumed", "const a = make(); a.child = a;", /was moved/],
    [
      "an element of an array that its index dropped",
      "const a = make(); a.bytes[(drop(a), 0)] = 1;",
      /cannot be used/,
    ],
    [
      "a borrow of a field after the field is emptied",
      "const c = lent.child!; lent.child = null; look(c);",
      /borrows from `lent.child`/,
    ],
    [
      "a borrow of a global after its value is taken",
      "const c = kept!; consume(take(kept)); look(c);",
      /borrows from `kept`/,
    ],
    ["storing a borrow of a temporary", "holder.borrowed = make();", /ends with the statement/],
    ["a move out of a field", "consume(lent.child);", /use take/],
    ["a move out of a global", "consume(kept);", /use take/],
    ["a drop of a field", "drop(lent.child);", /use take/],
    ["a move out of a borrow", "consume(lent);", /only borrows/],
    ["a drop of a borrow", "drop(lent);", /only borrows/],
    ["`using` of a borrow", "using a = lent;", /only borrows/],
    ["a cast from borrowed to owned", "consume(lent as Own<Thing>);", /cannot make a borrow owned/],
    ["a move of an object in the frame", "using a = new Thing(); consume(a);", /cannot move/],
    ["a call of the drop by hand", "const a = make(); a[Symbol.dispose]();", /use drop/],
  ])("%s", (_name, body, message) => {
    expect(check(body)).toEqual([expect.stringMatching(message)]);
  });

  test.each([
    ["an owned variable", "const a = make(); return a;", "Thing"],
    ["a view of one", "using a = make(); return a.view;", "Slice<u8>"],
    ["an array in the frame", "const a = fixedArray<u8, 4>(); return stringOf(a);", "string"],
    ["an object in the frame, on one path", "const a = new Holder(); return flag ? a : holder;", "Holder"],
  ])("returning a borrow of %s", (_name, body, result) => {
    expect(check(body, result)).toEqual([expect.stringMatching(/does not outlive the function/)]);
  });
});

describe("the compiler accepts", () => {
  test.each([
    ["a move on each path", "const a = make(); if (flag) consume(a); else kept = a;"],
    ["a use after a move that returned", "const a = make(); if (flag) { consume(a); return; } look(a);"],
    ["a move before a break", "const a = make(); for (;;) if (flag) { consume(a); break; }"],
    ["a variable that is filled again", "let a = make(); while (flag) { consume(a); a = make(); } look(a);"],
    ["a borrow that is renewed", "let a = make(); let b = a; a = make(); b = a; look(b);"],
    [
      "a number that was read before the move",
      "const a = make(); const n = a.value; consume(a); lent.value = n;",
    ],
    ["a borrow of a temporary within its statement", "look(make());"],
    ["a borrow of a field that was just filled", "lent.child = make(); const c = lent.child; look(c);"],
    ["a borrow of one field while another is emptied", "const c = lent.child!; kept = null; look(c);"],
    [
      "a walk along owned fields",
      "let at = lent; while (at.child !== null) at = at.child; at.child = make(); look(at);",
    ],
  ])("%s", (_name, body) => {
    expect(check(body)).toEqual([]);
  });
});
