// One case for each row of the tables in docs/method.md.
import { expect, test } from "vitest";
import type { Evidence } from "../../../src/injector/evidence.js";
import { judge } from "../../../src/systems/theseus/outcome.js";

const event = (kind, cell = "") => ({ kind, cell, time: 1, note: `${kind} in ${cell}` });
const times = (count, item) => Array(count).fill(item);
const CLEAN: Evidence = {
  end: "completed",
  events: [],
  result: "right",
  goldenResult: "right",
  defect: null,
  heldBytes: 0,
  corruptedCells: ["heap"],
  unwinderFailure: null,
  failedReload: null,
  orphan: null,
  finalState: { activity: "busy", note: "in a loop" },
};
const FAULT = event("exception", "heap");
const RESTARTED = [FAULT, event("unwind"), event("restart")];
const HUNG = { end: "out-of-budget" } as const;
const UNWINDER = { unwinderFailure: { cause: "gave-up", note: "no frame" } } as const;
const RELOAD = { failedReload: { cell: "heap", note: "missing symbol" } };
const ORPHAN = { orphan: { kind: "lock", resource: "HEAP", holder: "task 9", waiter: "task 10" } } as const;

test.each<[string, string, Partial<Evidence>]>([
  ["masked", "", {}],
  ["silent-corruption", "", { result: "wrong" }],
  ["silent-corruption", "", { defect: "a line is wrong" }],
  ["restart-task", "restarted", { events: RESTARTED }],
  ["restart-task", "unwound", { events: [event("panic"), event("unwind")] }],
  ["restart-task", "restarted", { events: RESTARTED, ...UNWINDER, ...RELOAD, ...ORPHAN }],
  ["reload-cell", "corrupted-cell", { events: [...RESTARTED, event("reload", "heap")] }],
  ["reload-cell", "other-cell", { events: [...RESTARTED, event("reload", "font")] }],
  ["wrong-output", "without-reload", { events: RESTARTED, result: "wrong" }],
  ["wrong-output", "after-reload", { events: [FAULT, event("reload", "heap")], defect: "lost" }],
  ["unwinder-failure", "gave-up", { ...HUNG, ...UNWINDER, ...RELOAD, ...ORPHAN }],
  ["cell-replacement-failure", "reload-failed", { ...HUNG, ...RELOAD, ...ORPHAN }],
  ["cell-replacement-failure", "never-replaced", { ...HUNG, ...ORPHAN, events: times(3, FAULT) }],
  ["incomplete-unwinding", "lock", { ...HUNG, ...ORPHAN, events: times(2, FAULT) }],
  ["hung-task", "recovery-loop", { ...HUNG, events: [...times(3, FAULT), event("reload", "heap")] }],
  ["hung-task", "recovery-loop", { ...HUNG, events: times(3, event("panic")), corruptedCells: [] }],
  ["hung-task", "system-crash", { end: "triple-fault" }],
  ["hung-task", "system-crash", { end: "exited" }],
  ["hung-task", "deadlock", { end: "halted" }],
  ["hung-task", "deadlock", { ...HUNG, finalState: { activity: "idle", note: "" } }],
  ["hung-task", "spinning", HUNG],
  ["unsupported", "", { end: "unsupported", ...UNWINDER }],
])("case %#: the outcome is %s, %s", (outcome, detail, changes) => {
  expect(judge({ ...CLEAN, ...changes })).toMatchObject({ outcome, detail });
});

test("incomplete unwinding names the resource, the dead holder and the waiter", () => {
  expect(judge({ ...CLEAN, ...HUNG, ...ORPHAN }).evidence).toBe(
    "task 10 waits for HEAP, held by dead task 9",
  );
});
