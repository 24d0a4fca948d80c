import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, test } from "vitest";
import { BootedStudy } from "../../../src/experiments/evolve/booted-study.js";
import { problemOf, seededMoments } from "../../../src/experiments/evolve/evolve.js";
import { STUDIES } from "../../../src/systems/theseus/names.js";
import { builtCell } from "../../../src/systems/theseus/evolution/build.js";
import { messageDefect, readJournal } from "../../../src/systems/theseus/evolution/journal.js";
import { StudyBuilds, studyImage } from "../../../src/systems/theseus/evolution/studies.js";
import { encodeUpdate } from "../../../src/systems/theseus/evolution/update-file.js";
import { type GuestImage, guestImage } from "../../../src/systems/compiled/guest-image.js";
import { packagePath } from "../../../src/support/paths.js";
import { theseusFi } from "../../support/cli.js";
import { scratchFolders } from "../../support/tools.js";
import { edited } from "../../kernel/evolution/support.js";

const scratch = scratchFolders();
let builds: StudyBuilds;
let image: GuestImage;

beforeAll(() => {
  builds = new StudyBuilds();
  image = studyImage();
});

describe("evolve", () => {
  test("passes each study at 100 moments, and writes the stages", () => {
    const out = scratch();
    const { status, stdout, stderr } = theseusFi(["evolve", "--out", out]);
    expect(status, stderr).toBe(0);
    expect(stdout).toMatch(/every check passed +100 +100 +100\n/);
    expect(stdout).toMatch(/messages lay in the old channels +100 /);
    const csv = readFileSync(join(out, "evolve.csv"), "utf8");
    expect(csv).toMatch(/^case,stage,instructions,paused,verified/);
    const rows: Record<string, string>[] = parse(csv, { columns: true });
    for (const study of STUDIES) {
      const own = rows.filter((row) => row.case === study);
      const stages = (paused: string) => own.filter((row) => row.paused === paused).map(({ stage }) => stage);
      expect(stages("false")).toEqual(expect.arrayContaining(["load", "verify"]));
      expect(stages("true")).toEqual(expect.arrayContaining(["transfer", "relink", "stacks", "commit"]));
      expect(
        own.filter(({ verified, instructions }) => verified !== "true" || !(Number(instructions) > 0)),
      ).toEqual([]);
    }
    const page = readFileSync(join(out, "report.html"), "utf8");
    const tile = /Pause of the channel update<\/dt>\s*<dd class="value">([\d,]+)/.exec(page)?.[1] ?? "";
    const paused = rows.filter((row) => row.case === "channel" && row.paused === "true");
    const [least, greatest] = ["least", "greatest"].map((column) =>
      paused.reduce((sum, row) => sum + Number(row[column]), 0),
    );
    expect(Number(tile.replaceAll(",", ""))).toBeGreaterThanOrEqual(least);
    expect(Number(tile.replaceAll(",", ""))).toBeLessThanOrEqual(greatest);
    for (const plot of ["channel-stages", "channel-lead", "scheduler-order", "network-progress"])
      expect(page).toContain(`download="${plot}.svg"`);
  }, 180_000);

  test("names the cause when the guest refuses an update, and writes nothing", () => {
    const [file, out] = [join(scratch(), "update.bin"), scratch()];
    writeFileSync(file, encodeUpdate(builds.manifest("network")).bytes.subarray(0, 2000));
    const { status, stderr } = theseusFi(["evolve", "--case", "network", "--update", file, "--out", out]);
    expect(stderr).toMatch(
      /update\.bin: the guest refused it: truncated or damaged update.*went on under the old cells/s,
    );
    expect([status, readdirSync(out)]).toEqual([2, []]);
  });

  test.each([
    [["--case", "sheduler"], /Did you mean scheduler\?/],
    [["--moments", "0"], /--moments/],
    [["--update", "absent.bin"], /Cannot read absent\.bin/],
  ])("refuses %j", (flags, message) => {
    const { status, stderr } = theseusFi(["evolve", ...flags], { cwd: scratch() });
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });
});

test("the booted image holds nothing of the new scheduler, and the default image nothing of the studies", () => {
  expect(Buffer.from(encodeUpdate(builds.manifest("scheduler")).bytes).toString("latin1")).toMatch(
    /priority/,
  );
  expect(Buffer.from(image.image).toString("latin1")).not.toMatch(/priority/i);
  expect(Buffer.from(guestImage("theseus").image).toString("latin1")).not.toMatch(
    /live_update|e1000|_case\b/,
  );
});

test("a moment's result does not depend on the moments before it", () => {
  const boot = () => new BootedStudy("network", image, encodeUpdate(builds.manifest("network")).bytes);
  const used = boot();
  used.evolveAt(150_000);
  expect(used.evolveAt(400_000)).toEqual(boot().evolveAt(400_000));
});

test("the swap's one stop is the sum of its paused stages", () => {
  const { times, pause } = new BootedStudy(
    "scheduler",
    image,
    encodeUpdate(builds.manifest("scheduler")).bytes,
  ).evolveAt(100_000);
  expect(pause).toBe(times.quiesce + times.transfer + times.relink + times.stacks + times.commit);
});

test.each(STUDIES)(
  "the %s study passes on four processors, where the pause can find a task anywhere",
  (study) => {
    const booted = new BootedStudy(study, image, encodeUpdate(builds.manifest(study)).bytes, 4);
    const problems = seededMoments("4", 10).map((moment) => problemOf(booted.evolveAt(300_000 + moment)));
    expect(problems).toEqual(Array(10).fill(null));
  },
);

describe("the checks notice", () => {
  function problemWith(study, cell: string, file: string, from: string | RegExp, to: string) {
    const { bytes } = builtCell(edited(packagePath("src/workloads/evolution", file), from, to));
    const manifest = builds.manifest(study);
    const entries = manifest.entries.map((entry) =>
      entry.name === cell ? { ...entry, after: bytes } : entry,
    );
    return problemOf(
      new BootedStudy(study, image, encodeUpdate({ ...manifest, entries }).bytes).evolveAt(500_000),
    );
  }

  test.each<[string, Parameters<typeof problemWith>, RegExp]>([
    [
      "a transfer that drops the message in flight",
      [
        "channel",
        "channel_transfer",
        "transfers/channel_transfer.ts",
        "buffer.send(old.receive()!)",
        "drop(old.receive())",
      ],
      /message \d+ came after \d+/,
    ],
    [
      "a scheduler that ignores priorities",
      [
        "scheduler",
        "runqueue_priority",
        "after/runqueue_priority.ts",
        "return assignment.priority",
        "return 1",
      ],
      /after the update the turns went/,
    ],
    [
      "a client that still starts again",
      [
        "network",
        "update_client",
        "after/update_client.ts",
        "download.connect();",
        "{ download.body.clear(); download.connect(); }",
      ],
      /the download ended with/,
    ],
    [
      "a driver that still starves its ring",
      [
        "network",
        "e1000",
        "after/e1000.ts",
        "  setReceiveTail(next);",
        "if (frameAt((next + 1) % RING_LENGTH) === null && next % 15 === 0) setReceiveTail(next);",
      ],
      /dropped \d+ frames|did not end/,
    ],
    [
      "a transfer that changes the card's settings",
      [
        "network",
        "e1000_transfer",
        "transfers/e1000_transfer.ts",
        "  setReceiveTail((",
        "outDword(0xcf8, 0x8000_1804); outDword(0xcfc, 7); setReceiveTail((",
      ],
      /settings changed/,
    ],
  ])("%s", (_name, change, problem) => {
    expect(problemWith(...change)).toMatch(problem);
  });

  test.each([
    ["a<0 a<1 a<2", 0, null],
    ["a<0 a<2", 0, "a's message 2 came after 0"],
    ["a<0 a<1 a<1 a<2", 0, "a's message 1 came after 1"],
    ["a<0 a<1", 0, "a sent up to 2, and 1 was the last to arrive"],
    ["a<0 a<2", 1, null],
    ["a<1 a<0 a<2", 5, "a's message 0 came after 1"],
  ])("the arrivals %s, with %i restarts", (arrivals, restarts, defect) => {
    const text = `b>0 b<0 c>0 c<0 d>0 d<0 a>0 a>1 a>2 ${arrivals} `.replaceAll(" ", "\n");
    expect(messageDefect(readJournal(Buffer.from(text)), (task) => (task === "a" ? restarts : 0))).toBe(
      defect,
    );
  });
});
