// The invariants for which Theseus relies on its compiler (the paper's §4.3 and §4.4), tried against our kernel.
import { expect, test } from "vitest";
import { errorsOf } from "./support/run.js";

const IMPORTS = `
import { AllocatedFrames } from "theseus-fi/kernel/memory/frame_allocator";
import { createMapping, MappedPages, MappedPagesExec, MappedPagesMut } from "theseus-fi/kernel/memory/mapped_pages";
import { AllocatedPages } from "theseus-fi/kernel/memory/page_allocator";
import { spawnOwning } from "theseus-fi/kernel/tasks/spawn";
class Work { count: u64 = 0; }
class Other { flag: boolean = false; }
function worker(work: Work): u64 { return work.count; }
`.replaceAll("\n", " ");

/** A name, code that keeps the invariant, a part of it, what replaces that part to break it, and the refusal. */
const ATTEMPTS: [string, string, string, string, RegExp][] = [
  [
    "M.1: frames cannot be mapped twice",
    "const f = AllocatedFrames.allocate(1); const g = AllocatedFrames.allocate(1); using a = MappedPagesMut.map(AllocatedPages.allocate(1), f); using b = MappedPagesMut.map(AllocatedPages.allocate(1), g);",
    "(1), g)",
    "(1), f)",
    /`f` cannot be used: it was moved/,
  ],
  [
    "M.1: pages cannot be mapped twice",
    "const p = AllocatedPages.allocate(1); using a = MappedPagesMut.mapAnywhere(p, 0); using b = createMapping(1);",
    "createMapping(1)",
    "MappedPagesMut.mapAnywhere(p, 0)",
    /`p` cannot be used: it was moved/,
  ],
  [
    "M.1: frames cannot be forged",
    "using f = AllocatedFrames.allocate(1);",
    "AllocatedFrames.allocate(1)",
    "new AllocatedFrames(4096, 1)",
    /is private/,
  ],
  [
    "M.2: a mapping's bounds cannot be changed",
    "using m = createMapping(1); report_value(m.count);",
    "report_value(m.count)",
    "m.count = 9",
    /read-only|cannot be assigned/,
  ],
  [
    "M.3: a mapping cannot be unmapped twice",
    "const m = createMapping(1); drop(m);",
    "drop(m);",
    "drop(m); drop(m);",
    /`m` cannot be used/,
  ],
  [
    "M.3: a view cannot outlive its mapping",
    "const m = createMapping(1); const v = m.asSlice<u8>(0, 8); v[0] = 1; drop(m);",
    "v[0] = 1; drop(m);",
    "drop(m); v[0] = 1;",
    /`v` cannot be used: it borrows from `m`/,
  ],
  [
    "M.4: a read-only mapping gives no writable view",
    "using m = MappedPages.remap(createMapping(1)); report_value(m.read<u8>(0));",
    "report_value(m.read<u8>(0))",
    "m.asSlice<u8>(0, 1)[0] = 1",
    /asSlice/,
  ],
  [
    "M.4: a writable view ends when its mapping becomes executable",
    "const m = createMapping(1); const v = m.asSlice<u8>(0, 1); v[0] = 0xc3; using e = MappedPagesExec.remap(m); e.asFunction<() => void>(0)();",
    "e.asFunction<() => void>(0)()",
    "v[0] = 0",
    /borrows from `m`, which was moved/,
  ],
  [
    "M.4: a writable mapping cannot be called",
    "using e = MappedPagesExec.remap(createMapping(1)); e.asFunction<() => void>(0)();",
    "MappedPagesExec.remap(createMapping(1))",
    "createMapping(1)",
    /asFunction/,
  ],
  [
    "T.1: a task's argument has its function's type",
    'drop(spawnOwning("w", worker, box(new Work())));',
    "new Work",
    "new Other",
    /Other/,
  ],
  [
    "T.1: a task's argument cannot lie in the spawner's frame",
    'drop(spawnOwning("w", worker, box(new Work())));',
    "box(new Work())",
    "new Work()",
    /cannot move|Dispos/,
  ],
  [
    "T.1: the spawner cannot touch the argument again",
    'const w = box(new Work()); w.count = 1; drop(spawnOwning("w", worker, w));',
    "w));",
    "w)); w.count = 2;",
    /`w` cannot be used: it was moved/,
  ],
];

/** One function on each line from the second, since TypeScript's checker is slow to start. */
function errorsOfEach(bodies: string[]) {
  const functions = bodies.map((body, index) => `export function attempt${index}(): void { ${body} }`);
  return errorsOf([IMPORTS, ...functions].join("\n"), { checkTypes: true });
}

const refusals = errorsOfEach(ATTEMPTS.map(([, code, part, replacement]) => code.replace(part, replacement)));

test("code that keeps the invariants compiles", () => {
  expect(errorsOfEach(ATTEMPTS.map(([, code]) => code))).toEqual([]);
});

test.each(ATTEMPTS.map(([name, , , , refusal], index) => ({ name, refusal, line: index + 2 })))(
  "$name",
  ({ refusal, line }) => {
    expect(refusals.filter((error) => error.startsWith(`${line}: `))).toContainEqual(
      expect.stringMatching(refusal),
    );
  },
);
