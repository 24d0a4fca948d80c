import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { beforeAll, describe, expect, test } from "vitest";
import { reopenCampaign } from "../../src/campaign/open.js";
import { TheseusStoryteller } from "../../src/systems/theseus/story/storyteller.js";
import { Replay } from "../../src/replay/replay.js";
import { readFaultRows } from "../../src/results/read-faults.js";
import { theseusFi } from "../support/cli.js";
import { scratchFolders } from "../support/tools.js";

const newFolder = scratchFolders();
let folder, rows;
beforeAll(() => {
  folder = join(newFolder(), "a campaign");
  const kinds = ["bit-flip", "word", "skip", "burst", "stuck-at", "register-flip", "flag-flip"];
  const flags = ["--faults", "2000", "--out", folder, ...kinds.flatMap((kind) => ["--kind", kind])];
  expect(theseusFi(["campaign", ...flags]).status).toBe(0);
  rows = [...readFaultRows(folder)];
});

test("replays of 200 faults, half of them not masked, give their stored rows", async () => {
  const { runner, source } = await reopenCampaign(folder);
  const code = new TheseusStoryteller(source.options);
  const sample = [true, false].flatMap((isMasked) =>
    rows.filter(({ outcome }) => (outcome === "masked") === isMasked).slice(0, 100),
  );
  expect(sample.length).toBe(200);
  for (const stored of sample) {
    const { row, steps } = new Replay(runner, code, stored.id, runner.fault(stored.id)).story();
    expect(row).toEqual({ ...stored, decidedBy: "executed" });
    expect([steps[0].kind, steps[0].time, steps.at(-1)!.kind]).toEqual(["injection", stored.time, "end"]);
    // The machine's own exceptions, which the story sees, come before the kernel's handlers, which the observer sees.
    const sign = steps.find(({ kind }) => ["exception", "panic", "recovery"].includes(kind));
    if (stored.latency !== null) expect(sign!.time).toBeLessThanOrEqual(stored.time + stored.latency);
    if (stored.decidedBy === "pruned")
      expect(steps.map(({ text }) => text).join()).not.toMatch(/First (read|executed)/);
  }
}, 300_000);

describe("the command", () => {
  test("tells a fault's story, with the evidence of its row", () => {
    const { id, evidence, detail } = rows.find(({ outcome }) => outcome === "reload-cell");
    const { status, stdout, stderr } = theseusFi(["replay", folder, `${id}`]);
    expect([status, stderr]).toEqual([0, ""]);
    for (const part of [
      `Fault ${id}: `,
      `Outcome:    reload-cell (${detail})`,
      `Evidence:   ${evidence}`,
      "has moved from",
    ])
      expect(stdout).toContain(part);
  });

  test("shortens the story of a recovery loop, unless --full is given", () => {
    const { id } = rows.find(({ detail }) => detail === "recovery-loop");
    const [short, full] = [[], ["--full"]].map(
      (flags) => theseusFi(["replay", folder, `${id}`, ...flags]).stdout,
    );
    expect([short, full].map((story) => story.includes("more steps"))).toEqual([true, false]);
    expect(full.length).toBeGreaterThan(short.length);
  });

  test("saves the screen, which shows a silent corruption", () => {
    const pixelsOf = (outcome) => {
      // A flip may strike the fourth byte of a pixel, which a picture does not show.
      const { id } = rows.find(
        (row) => row.workload === "graphics" && row.kind === "word" && row.outcome === outcome,
      );
      const file = join(newFolder(), "screen.png");
      expect(theseusFi(["replay", folder, `${id}`, "--screenshot", file]).status).toBe(0);
      return PNG.sync.read(readFileSync(file)).data;
    };
    const [right, wrong] = ["masked", "silent-corruption"].map(pixelsOf);
    expect([wrong.length, wrong.equals(right)]).toEqual([right.length, false]);
  });

  test.each([
    [["2000"], /no fault 2000 .* holds faults 0 to 1999/],
    [["1.5"], /id.*not a whole number/],
    [["3", "--gdb", ":1234"], /Unix socket.*not a port/],
    [["3", "--gdb", "no/such/folder/socket"], /is not a folder/],
    [["3", "--gdb", "x".repeat(104)], /103 bytes/],
    [["3", "--gdb", "campaign.json"], /exists already/],
  ])("refuses %j", (words, message) => {
    const { status, stdout, stderr } = theseusFi(["replay", ".", ...words], { cwd: folder });
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(message);
  });

  function replayEdited(edit) {
    const copy = newFolder();
    for (const file of ["campaign.json", "faults.csv"])
      writeFileSync(join(copy, file), edit(readFileSync(join(folder, file), "utf8")));
    return theseusFi(["replay", copy, `${rows.find(({ detail }) => detail === "unmapped").id}`]);
  }

  test("refuses a folder that comes from another image", () => {
    const { status, stderr } = replayEdited((text) => text.replace(/("imageHash": ")\w{8}/, "$1deadbeef"));
    expect([status, stderr]).toEqual([2, expect.stringMatching(/another image/)]);
  });

  test("fails when the run disagrees with the stored row", () => {
    const { status, stderr } = replayEdited((text) =>
      text.replaceAll(",masked,unmapped,", ",masked,not-reached,"),
    );
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/gives masked \(unmapped\), but .* holds masked \(not-reached\)/),
    ]);
  });
});
