import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { isManifested } from "../../src/crosscheck/sample.js";
import { readFaultRows } from "../../src/results/read-faults.js";
import { CLI, theseusFi } from "../support/cli.js";
import { lacks, scratchFolders } from "../support/tools.js";

const scratch = scratchFolders();
let campaign: string;

beforeAll(() => {
  campaign = join(scratch(), "run");
  const made = theseusFi([
    "campaign",
    "--faults",
    "1500",
    "--workload",
    "async-itc",
    "--workers",
    "1",
    "--out",
    campaign,
  ]);
  expect(made.status, made.stderr).toBe(0);
});

function copyOfCampaign() {
  const copy = scratch();
  cpSync(campaign, copy, { recursive: true });
  return copy;
}

const readComparisons = (folder: string) =>
  parse<Record<string, string>>(readFileSync(join(folder, "crosscheck.csv")), { columns: true });

function edit(path: string, change: (text: string) => string) {
  writeFileSync(path, change(readFileSync(path, "utf8")));
}

/** The processes whose command line names this folder. */
function processesUsing(folder: string) {
  return readdirSync("/proc").filter((entry) => {
    try {
      return readFileSync(`/proc/${entry}/cmdline`, "utf8").includes(folder);
    } catch {
      return false;
    }
  });
}

describe.skipIf(lacks("qemu-system-x86_64"))("crosscheck", () => {
  test("QEMU reaches each fault in our state, and gives it our outcome", () => {
    const folder = copyOfCampaign();
    const { status, stdout, stderr } = theseusFi([
      "crosscheck",
      folder,
      "--sample",
      "10",
      "--min-agreement",
      "80",
    ]);
    expect(status, stdout + stderr).toBe(0);
    const rows = readComparisons(folder);
    expect(Object.keys(rows[0]).slice(0, 5)).toEqual([
      "id",
      "outcome",
      "qemu_outcome",
      "agree",
      "qemu_seconds",
    ]);
    expect(rows.map((row) => row.same_state)).toEqual(Array(10).fill("true"));
    const masked = rows.filter((row) => row.qemu_outcome === "masked").length;
    expect(masked).toBeGreaterThan(0);
    expect(masked).toBeLessThan(5);
  });

  test("on several CPUs, QEMU takes over our state", () => {
    const folder = join(scratch(), "run");
    const flags = [
      "--cpus",
      "4",
      "--workload",
      "async-itc",
      "--cell",
      "buffered_channel",
      "--addresses",
      "executed",
      "--faults",
      "30",
    ];
    expect(theseusFi(["campaign", ...flags, "--workers", "1", "--out", folder]).status).toBe(0);
    const { id } = [...readFaultRows(folder)].find(({ outcome }) => outcome === "reload-cell")!;
    const { status, stdout, stderr } = theseusFi(["crosscheck", folder, "--ids", `${id}`]);
    expect(status, stdout + stderr).toBe(0);
    expect(readComparisons(folder)).toMatchObject([{ qemu_outcome: "reload-cell", same_state: "true" }]);
    expect(JSON.parse(readFileSync(join(folder, "crosscheck.json"), "utf8")).method).toBe("handover");
  });

  test("a stored outcome that QEMU does not bear out fails the check", () => {
    const folder = copyOfCampaign();
    const rows = [...readFaultRows(folder)];
    const [masked, manifested] = [
      rows.find(({ outcome }) => outcome === "masked")!,
      rows.find(isManifested)!,
    ];
    // Swapping two outcomes keeps the counts that campaign.json vouches for.
    edit(join(folder, "faults.csv"), (text) => {
      const lines = text.split("\n");
      lines[masked.id + 1] = lines[masked.id + 1].replace(",masked,", `,${manifested.outcome},`);
      lines[manifested.id + 1] = lines[manifested.id + 1].replace(`,${manifested.outcome},`, ",masked,");
      return lines.join("\n");
    });
    const { status, stdout } = theseusFi(["crosscheck", folder, "--ids", `${masked.id}`]);
    expect(status).toBe(1);
    expect(stdout).toContain(`${manifested.outcome} here, masked in QEMU`);
    expect(readComparisons(folder)).toMatchObject([{ id: `${masked.id}`, agree: "false" }]);
  });

  test.each([
    ["SIGINT", 130],
    ["SIGKILL", null],
  ] as const)("no QEMU outlives a %s", async (signal, exitCode) => {
    const temporary = scratch();
    const child = spawn(process.execPath, [CLI, "crosscheck", copyOfCampaign(), "--workers", "1"], {
      env: { ...process.env, TMPDIR: temporary },
      stdio: "ignore",
    });
    const ended = once(child, "exit");
    try {
      await vi.waitUntil(() => processesUsing(temporary).length > 0, 60_000);
    } finally {
      child.kill(signal);
    }
    expect((await ended)[0]).toBe(exitCode);
    await vi.waitFor(() => expect(processesUsing(temporary)).toEqual([]), 20_000);
    if (signal === "SIGINT") expect(readdirSync(temporary)).toEqual([]);
  });

  test.each([
    [["--sample", "0"], "--sample: 0 is too small"],
    [["--ids", "1500"], "holds no fault 1500"],
    [["--ids", "1", "--sample", "5"], "do not go with it"],
  ])("refuses %j, and writes nothing", (flags, message) => {
    const { status, stderr } = theseusFi(["crosscheck", campaign, ...flags]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
    expect(existsSync(join(campaign, "crosscheck.csv"))).toBe(false);
  });

  test("refuses the results of another image", () => {
    const folder = copyOfCampaign();
    edit(join(folder, "campaign.json"), (text) => text.replace(/("imageHash": ")\w{8}/, "$1deadbeef"));
    const { status, stderr } = theseusFi(["crosscheck", folder]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("another image")]);
  });
});

test("without QEMU, crosscheck says what to install", () => {
  const { status, stderr } = theseusFi(["crosscheck", campaign], { env: { PATH: scratch() } });
  expect([status, stderr]).toEqual([1, expect.stringContaining("apt install qemu-system-x86")]);
});
