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
  failedReloads: [],
  faultingOldCopy: null,
  hasMarkedEnd: false,
  lostTask: null,
  orphan: null,
  finalState: { activity: "busy", note: "in a loop" },
};
const FAULT = event("exception", "heap");
const RESTARTED = [FAULT, event("unwind"), event("restart")];
const HUNG = { end: "out-of-budget" } as const;
const LOOP = { ...HUNG, events: times(6, FAULT) };
const RELOADED = { ...HUNG, events: [...times(6, FAULT), event("reload", "heap")] };
const UNWINDER = { unwinderFailure: { cause: "faulted", note: "it faults", wait: null } } as const;
const reloadOf = (cell, neverEnded = false) => ({
  failedReloads: [{ cell, note: "no", neverEnded, began: 1 }],
});
const WAIT = { kind: "lock", place: 8, resource: "the lock at HEAPS", waiter: "fs" };
const ORPHAN = { orphan: { ...WAIT, holder: "fs (task 9)", gaveUp: null } };
const state = (activity) => ({ finalState: { activity, note: "so it is" } });

test.each<[string, string, Partial<Evidence>]>([
  ["masked", "", {}],
  ["silent-corruption", "", { result: "wrong" }],
  ["silent-corruption", "", { defect: "a line is wrong" }],
  ["restart-task", "restarted", { events: RESTARTED }],
  ["restart-task", "unwound", { events: [event("panic"), event("unwind")] }],
  ["restart-task", "restarted", { events: RESTARTED, ...UNWINDER, ...reloadOf("heap"), ...ORPHAN }],
  ["reload-cell", "corrupted-cell", { events: [...RESTARTED, event("reload", "heap")] }],
  ["reload-cell", "other-cell", { events: [...RESTARTED, event("reload", "font")] }],
  ["wrong-output", "without-reload", { events: RESTARTED, result: "wrong" }],
  ["wrong-output", "after-reload", { events: [FAULT, event("reload", "heap")], defect: "lost" }],
  ["incomplete-unwinding", "lock", { ...LOOP, ...UNWINDER, ...reloadOf("heap", true), ...ORPHAN }],
  ["unwinder-failure", "faulted", { ...LOOP, ...UNWINDER, ...reloadOf("heap") }],
  ["cell-replacement-failure", "reload-failed", { ...LOOP, ...reloadOf("heap") }],
  ["cell-replacement-failure", "reload-failed", { ...HUNG, ...reloadOf("font", true) }],
  ["cell-replacement-failure", "never-replaced", { ...LOOP, ...reloadOf("font") }],
  ["cell-replacement-failure", "never-replaced", { ...HUNG, events: times(6, event("exception")) }],
  ["cell-replacement-failure", "never-replaced", { ...RELOADED, corruptedCells: ["heap", "font"] }],
  ["cell-replacement-failure", "old-copy-in-use", { ...RELOADED, faultingOldCopy: "heap" }],
  ["hung-task", "recovery-loop", RELOADED],
  ["hung-task", "recovery-loop", { ...LOOP, ...reloadOf("heap"), corruptedCells: [] }],
  ["hung-task", "recovery-loop", { ...HUNG, events: times(6, event("restart")) }],
  ["hung-task", "spinning", { ...HUNG, events: times(5, FAULT) }],
  ["hung-task", "spinning", { ...LOOP, ...state("spinning") }],
  ["hung-task", "deadlock", { ...LOOP, ...reloadOf("heap"), ...state("idle") }],
  ["hung-task", "lost-task", { ...LOOP, ...ORPHAN, ...UNWINDER, lostTask: "init is gone" }],
  ["hung-task", "after-work", { ...HUNG, hasMarkedEnd: true }],
  ["hung-task", "system-crash", { end: "triple-fault" }],
  ["hung-task", "system-crash", { end: "exited" }],
  ["hung-task", "deadlock", { end: "halted" }],
  ["hung-task", "deadlock", { ...HUNG, finalState: { activity: "idle", note: "" } }],
  ["hung-task", "spinning", HUNG],
  ["unsupported", "", { end: "unsupported", ...UNWINDER }],
])("case %#: the outcome is %s, %s", (outcome, detail, changes) => {
  expect(judge({ ...CLEAN, ...changes })).toMatchObject({ outcome, detail });
});

test("incomplete unwinding names the waiter, the resource, the dead holder and why it stayed taken", () => {
  const evidenceWith = (gaveUp) =>
    judge({ ...CLEAN, ...HUNG, orphan: { ...ORPHAN.orphan, gaveUp } }).evidence;
  const lead = "The task fs waits for the lock at HEAPS, which the unwinding of fs (task 9) left taken: ";
  expect([null, "at 0x0"].map(evidenceWith)).toEqual([
    `${lead}no landing pad released it.`,
    `${lead}the unwinder gave up at 0x0.`,
  ]);
});
