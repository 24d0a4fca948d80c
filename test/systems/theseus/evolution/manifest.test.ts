import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Build, builtCell } from "../../../../src/systems/theseus/evolution/build.js";
import { type Manifest, manifestBetween } from "../../../../src/systems/theseus/evolution/manifest.js";
import { StudyBuilds } from "../../../../src/systems/theseus/evolution/studies.js";
import { prebuiltCells } from "../../../../src/systems/compiled/guest-image.js";
import { packagePath } from "../../../../src/support/paths.js";
import { theseusFi } from "../../../support/cli.js";
import { scratchFolders } from "../../../support/tools.js";
import { cellsFrom, edited } from "../../../kernel/evolution/support.js";

const scratch = scratchFolders();
const buildOf = (sources: Record<string, string>) =>
  new Build(cellsFrom(sources).map((cell) => builtCell(cell)));
const listOf = ({ entries }: Manifest) =>
  Object.fromEntries(entries.map(({ name, difference }) => [name, difference]));

const returning = (value: number) => `export function get(): u64 { return ${value}; }`;
const calling = (cell: string, extra = 1) =>
  `import { get as inner } from "./${cell}"; export function get(): u64 { return inner() + ${extra}; }`;

describe("comparing two builds", () => {
  const OLD = { base: returning(1), middle: calling("base"), top: calling("middle"), apart: returning(5) };

  test("lists the cells that differ, and no cell whose comments alone do", () => {
    const next = { ...OLD, base: returning(2), apart: `// A remark.\n\n${OLD.apart}`, extra: returning(9) };
    expect(listOf(manifestBetween(buildOf(OLD), buildOf(next)))).toEqual({ base: "changed", extra: "added" });
  });

  test.each(["base", "middle", "top"])("brings every linked change along with %s, and no other", (cell) => {
    const next = {
      base: returning(2),
      middle: calling("base", 2),
      top: calling("middle", 2),
      apart: returning(6),
    };
    const manifest = manifestBetween(buildOf(OLD), buildOf(next), { cells: [cell] });
    expect(listOf(manifest)).toEqual({ base: "changed", middle: "changed", top: "changed" });
  });

  describe("when a cell gets another name", () => {
    const user = (cell: string) =>
      `import { get } from "./${cell}"; export function use(): u64 { return get() + 1; }`;
    const top = (extra: number) =>
      `import { use } from "./user"; export function run(): u64 { return use() + ${extra}; }`;
    const before = () => buildOf({ base: returning(1), user: user("base"), top: top(1) });
    const after = { renamed: returning(2), user: user("renamed"), top: top(2) };

    test("only relinks its user, and leaves that user's users alone", () => {
      const manifest = manifestBetween(before(), buildOf(after), { cells: ["renamed"] });
      expect(listOf(manifest)).toEqual({ base: "removed", renamed: "added", user: "relinked" });
    });

    test("replaces its user if two new symbols could be the successor", () => {
      const manifest = manifestBetween(before(), buildOf({ ...after, rival: returning(3) }));
      expect(listOf(manifest).user).toBe("changed");
    });
  });

  test("asks for a quiet moment only if an old cell has variables", () => {
    const counting = (step: number) => ({
      base: `let count: u64 = 0; export function get(): u64 { count += ${step}; return count; }`,
    });
    expect(manifestBetween(buildOf(counting(1)), buildOf(counting(2))).moment).toBe("quiet");
    expect(manifestBetween(buildOf({ base: returning(1) }), buildOf({ base: returning(2) })).moment).toBe(
      "any",
    );
  });

  test("finds the scheduler's run queue and its three dependents from one cell's name", () => {
    expect(listOf(new StudyBuilds().manifest("scheduler"))).toEqual({
      scheduler_round_robin: "removed",
      runqueue_round_robin: "removed",
      scheduler_priority: "added",
      runqueue_priority: "added",
      scheduler: "relinked",
      spawn: "relinked",
      task_exit: "relinked",
      scheduler_transfer: "transfer",
    });
  });
});

describe("the manifest command", () => {
  function folderWith(...changed: { name: string; bytes: Uint8Array | null }[]) {
    const folder = scratch();
    mkdirSync(join(folder, "cells"));
    const cells = new Map([...prebuiltCells("theseus"), ...changed].map(({ name, bytes }) => [name, bytes]));
    for (const [name, bytes] of cells)
      if (bytes !== null) writeFileSync(join(folder, "cells", `${name}.o`), bytes);
    return folder;
  }
  const newHeap = () =>
    edited(
      packagePath("src/kernel/memory/heap.ts"),
      /^function sizeShiftOf/m,
      "export function spare(): u64 { return 7; }\n$&",
    );

  test("writes an update of the heap that evolve applies under a workload", () => {
    const [update, results] = [scratch(), scratch()];
    const made = theseusFi(["manifest", folderWith(), folderWith(newHeap()), "--out", update]);
    expect(made.stdout).toMatch(/heap +changed/);
    expect(readFileSync(join(update, "manifest.txt"), "utf8")).toMatch(
      /^theseus-fi-update 1 \d+\nmoment quiet\nold heap \d+\nnew heap \d+\n$/,
    );
    const applied = theseusFi([
      "evolve",
      "--case",
      "channel",
      "--moments",
      "3",
      "--update",
      join(update, "update.bin"),
      "--out",
      results,
    ]);
    expect(applied.status, applied.stderr).toBe(0);
    expect(applied.stdout).toMatch(/every check passed +3/);
  });

  test.each<[string, () => string[], RegExp]>([
    ["equal builds", () => [folderWith()], /nothing to swap/],
    ["a folder that is not there", () => [join(scratch(), "absent")], /Cannot read .*absent/],
    ["a folder without objects", () => [scratch()], /holds no object files/],
    [
      "a truncated object",
      () => [folderWith({ name: "heap", bytes: newHeap().bytes.subarray(0, 700) })],
      /heap\.o.*(truncated|past|outside)/,
    ],
    [
      "a missing symbol",
      () => [folderWith({ name: "wait_guard", bytes: null })],
      /rendezvous needs the symbol wait_guard::/,
    ],
    ["a misspelt cell", () => [folderWith(newHeap()), "--cell", "haep"], /Did you mean heap\?/],
  ])("refuses %s and writes nothing", (_name, rest, message) => {
    const out = scratch();
    const { status, stderr } = theseusFi(["manifest", folderWith(), ...rest(), "--out", out]);
    expect(stderr).toMatch(message);
    expect([status, readdirSync(out)]).toEqual([2, []]);
  });
});
