import { beforeAll, describe, expect, test } from "vitest";
import { builtCell } from "../../../src/systems/theseus/evolution/build.js";
import { manifestBetween } from "../../../src/systems/theseus/evolution/manifest.js";
import { StudyBuilds, studyImage } from "../../../src/systems/theseus/evolution/studies.js";
import { encodeUpdate } from "../../../src/systems/theseus/evolution/update-file.js";
import { cellFile, cellsFrom, compiled, edited, FINDINGS, findingsOf } from "./support.js";

const greeter = (version: number) => edited(cellFile("greeter"), "VERSION = 1", `VERSION = ${version}`);

describe("a swap of one cell for another version", () => {
  let image: Uint8Array;
  const run = (options: string, cpus = 1) => findingsOf(image, `init=swap_cases ${options}`, cpus);

  beforeAll(() => {
    const cells = compiled([...["swap_cases", "greeter", "greeter_user", "updates"].map(cellFile), FINDINGS]);
    const entries = [
      {
        name: "greeter",
        difference: "changed",
        reason: "",
        before: builtCell(greeter(1)).bytes,
        after: builtCell(greeter(2)).bytes,
      },
    ] as const;
    const [willing, unwilling] = cellsFrom({
      willing: `import { version } from "./greeter"; export function transfer(): void { version(); }`,
      unwilling: `export function canTransfer(): boolean { return false; } export function transfer(): void { trap(); }`,
    }).map(({ name, bytes }) => ({ name, difference: "transfer", reason: "", after: bytes }) as const);
    const updates = {
      any: { moment: "any", entries: [...entries] },
      quiet: { moment: "quiet", entries: [...entries] },
      unwilling: { moment: "quiet", entries: [...entries, willing, unwilling] },
    } as const;
    const files = [
      ...Object.entries(updates).map(([name, { moment, entries }]) => ({
        name,
        bytes: encodeUpdate({ moment, entries: [...entries] }).bytes,
      })),
      ...Object.entries({ three: 3, four: 4, five: 5 }).map(([folder, version]) => ({
        name: `${folder}/greeter`,
        bytes: greeter(version).bytes,
      })),
    ];
    image = studyImage("sync", cells, files).image;
  });

  test("keeps its variables, and an old cell that nothing uses is freed at once", () => {
    expect(run("case=unused update=quiet")).toMatchObject({
      version: "2",
      calls: "4",
      "freed while in use": "1",
      retired: "0",
    });
  });

  const KEPT_THEN_FREED = {
    applied: "1",
    version: "2",
    "freed while in use": "0",
    "freed in the end": "1",
    retired: "0",
  };

  test.each([1, 4])("T.3: keeps the old cell while a task has a frame in it, with %i processors", (cpus) => {
    expect(run("case=sleeper update=any", cpus)).toMatchObject({
      ...KEPT_THEN_FREED,
      "through the reference": "1",
    });
  });

  test.each([
    ["heap", "function", "1"],
    ["heap", "data", "3"],
    ["heap", "string", "7"],
    ["mapping", "function", "1"],
    ["global", "string", "7"],
  ])("keeps the old cell while a %s holds a %s pointer", (place, pointer, value) => {
    const findings = run(`case=${place} pointer=${pointer} update=any`);
    expect(findings).toMatchObject({ ...KEPT_THEN_FREED, "through the reference": value });
  });

  test("T.3: keeps the old cell that holds a task's entry function until that task ends", () => {
    expect(run("case=entry update=any")).toMatchObject(KEPT_THEN_FREED);
  });

  test("keeps the old cell while the interrupt table points at it", () => {
    expect(run("case=handler update=any")).toMatchObject(KEPT_THEN_FREED);
  });

  test("waits for a task to leave the old cell, if it needs a quiet moment", () => {
    expect(run("case=napper update=quiet")).toMatchObject({
      version: "2",
      "freed while in use": "1",
      "through the reference": "1",
    });
  });

  test("gives up on a task that never leaves", () => {
    expect(run("case=sleeper update=quiet")).toMatchObject({
      refusal: "a task stays inside an old cell: greeter",
      version: "1",
      retired: "0",
    });
  });

  test("runs no transfer function if any refuses, and leaks nothing", () => {
    expect(run("case=refused update=unwilling")).toMatchObject({
      refusal: "transfer function failed: unwilling",
      version: "1",
      calls: "4",
      leaked: "0",
    });
  });

  test("is not undone by a later reload", () => {
    expect(run("case=reload update=any")).toMatchObject({ version: "2" });
  });

  test("touches one namespace and its heirs, while others hold their own versions", () => {
    // The digits are the versions that the kernel's namespace, two with their own copies, and one without see.
    expect(run("case=namespaces update=any")).toMatchObject({
      "at first": "1341",
      "after a swap in one": "1541",
      "after a swap in the parent": "2542",
      "calls in the second": "3",
    });
  });
});

describe("swapping the scheduler back and forth under load", () => {
  let image: Uint8Array;

  beforeAll(() => {
    const builds = new StudyBuilds();
    const transfers = compiled([cellFile("back_to_round_robin")]).map((cell) => builtCell(cell));
    const back = manifestBetween(builds.after, builds.before, {
      cells: ["scheduler_round_robin"],
      transfers,
    });
    const files = Object.entries({ forth: builds.manifest("scheduler"), back }).map(([name, manifest]) => ({
      name,
      bytes: encodeUpdate(manifest).bytes,
    }));
    image = studyImage(
      "sync",
      compiled([cellFile("back_and_forth"), cellFile("updates"), FINDINGS]),
      files,
    ).image;
  });

  test("1,000 times leaks no frame, page or heap block, and reloads then get the new objects", () => {
    const findings = findingsOf(image, "init=back_and_forth swaps=1000");
    expect(findings.swaps).toBe("1000");
    expect(Number(findings.children)).toBeGreaterThan(1000);
    for (const kind of ["frames", "pages", "heap", "retired"]) {
      expect(findings[`${kind} before`]).toMatch(/^\d+$/);
      expect(findings[`${kind} after`], JSON.stringify(findings)).toBe(findings[`${kind} before`]);
    }
    expect(findings).toMatchObject({
      reloaded: "1",
      "child after the reloads": "7",
      "round robin is loaded": "0",
    });
  }, 180_000);

  test("loses no task while another processor is spawning", () => {
    expect(findingsOf(image, "init=back_and_forth swaps=40", 3)).toMatchObject({
      swaps: "40",
      "child after the reloads": "7",
    });
  }, 180_000);
});
