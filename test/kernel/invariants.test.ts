// The parts of the paper's invariants that hold at run time. The compiler's are in test/compiler/frontend/invariants.test.ts.
import { expect, it } from "vitest";
import { casesOf } from "./cases.js";

const run = casesOf("invariant_cases");
const KILLED = { returned: "0", "stack kept": "0" };
// The bits of a page fault's error code, from the architecture's manuals.
const [PRESENT, WRITE, FETCH] = [1, 2, 16];

it("M.1: a device's frames cannot be claimed twice", () => {
  expect(run("case=claim-twice")).toMatchObject({
    ...KILLED,
    panic: "a device's frames are claimed already",
  });
});

it.each(["view-past-the-end", "wrapping-slice"])("M.2: a view beyond a mapping is refused (%s)", (name) => {
  expect(run(`case=${name}`)).toMatchObject({
    ...KILLED,
    panic: "access beyond a mapping's bounds",
    leaked: "0",
  });
});

it("M.3: a dropped mapping is gone from the page tables and the TLB", () => {
  expect(run("case=use-after-unmap")).toMatchObject({ ...KILLED, "error code": "0" });
});

it("M.4: the page tables back the types", () => {
  expect(run("case=write-read-only")).toMatchObject({ ...KILLED, "error code": `${PRESENT | WRITE}` });
  expect(run("case=call-data")).toMatchObject({ ...KILLED, "error code": `${PRESENT | FETCH}` });
});

it("T.2: a task's stack goes when it ends, its exit value stays until it is reaped, and then nothing is left", () => {
  expect(run("case=none")).toMatchObject({
    returned: "1",
    "exit value": "42",
    "stack kept": "0",
    leaked: "0",
  });
});
