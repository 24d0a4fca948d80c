// A third system, added through the interface alone. It adds up a table twice, and starts again if the sums differ.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { replayStored } from "../../../src/campaign/replay-stored.js";
import { reportFolder } from "../../../src/campaign/reports.js";
import { readResults, runCampaign } from "../../../src/index.js";
import { tell } from "../../../src/replay/tell.js";
import { standardOpening } from "../../../src/report/campaign/overview.js";
import { SYSTEMS } from "../../../src/systems/catalog.js";
import { bytesOf, CODE, tinyImage } from "../../machine/tiny-guest.js";
import { scratchFolders } from "../../support/tools.js";

const PROGRAM = bytesOf(`
  b001 e6e9       ; the start marker
  eb01            ; jmp again
  90              ; retry
  e817000000      ; again: call sum
  4889c2          ; mov rdx, rax
  e80f000000      ; call sum
  4839c2 75ed     ; cmp rdx, rax and jne retry
  b002 e6e9 f4    ; the end marker, and hlt
  9090909090
  31c0 b920000000 ; sum: eax = 0, ecx = 32
  488d3507000000  ; lea rsi, table
  03448efc e2fa c3 ; add eax, [rsi + 4 * rcx - 4], loop and ret
`);
const TABLE = Buffer.alloc(128, 3);

SYSTEMS.push({
  name: "tiny",
  workloads: ["sum"],
  guest: async () => ({
    module: new URL("guest.js", import.meta.url).href,
    options: {
      image: tinyImage(Buffer.concat([PROGRAM, TABLE])),
      retry: CODE + 6,
      parts: [
        { name: "program", start: CODE, size: PROGRAM.length, region: "text" },
        { name: "table", start: CODE + PROGRAM.length, size: TABLE.length, region: "data" },
      ],
    },
  }),
  storyteller: async ({ retry }) => ({
    follow(hooks, note) {
      hooks.at(BigInt(retry), () => note("recovery", "The adder starts again"));
      return { close() {} };
    },
  }),
  report: async () => ({ opening: (manifest) => standardOpening(manifest, "The tiny system") }),
});

const out = join(scratchFolders()(), "tiny");
let rows;
beforeAll(async () => {
  const file = join(out, "..", "tiny.yaml");
  writeFileSync(file, "system: tiny\nkinds: [bit-flip, register-flip]\nfaults: 600\nworkers: 2\n");
  await runCampaign({ file, out });
  rows = [...readResults(out).rows()];
});

test("a campaign labels its faults by the system's own rules", () => {
  const inTable = rows.filter(({ symbol }) => symbol === "table");
  // A flip before the first sum reads its word changes both sums alike. One between the two reads is noticed.
  expect(new Set(inTable.map(({ outcome }) => outcome))).toEqual(
    new Set(["masked", "silent-corruption", "wrong-output"]),
  );
  expect(rows.find(({ outcome }) => outcome === "restart-task").evidence).toBe("the two sums differ");
});

test("its report names it, and says nothing of the paper", async () => {
  expect(await reportFolder(out)).toMatch(/^The tiny system recovered from/);
  expect(readFileSync(join(out, "report.html"), "utf8")).not.toMatch(/Theseus|the paper/);
});

test("a replay tells its recovery, and gives the stored row", async () => {
  const { id } = rows.find(({ outcome }) => outcome === "restart-task");
  const { replay, stored } = await replayStored(out, id);
  const story = replay.story();
  expect(story.row).toEqual({ ...stored, decidedBy: "executed" });
  expect(tell(story, false)).toContain("The adder starts again");
});

test("a setting that it does not heed is refused", async () => {
  await expect(
    runCampaign({ file: join(out, "campaign.json"), settings: { watchdog: true }, out: `${out}2` }),
  ).rejects.toThrow("tiny has no setting watchdog");
});
