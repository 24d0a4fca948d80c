// The kernel's own log is the reference for what the observer has seen.
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { openCampaign } from "../../../src/campaign/open.js";
import { designOf } from "../../../src/campaign/request.js";
import { readResults } from "../../../src/index.js";
import { packagePath } from "../../../src/support/paths.js";
import { THESEUS_WORKLOADS } from "../../../src/systems/theseus/names.js";
import { theseusFi } from "../../support/cli.js";
import { illegalInstructionAt } from "../../support/injector.js";
import { scratchFolders } from "../../support/tools.js";

const kernel = process.env.THESEUS_FI_RUST_ISO;
if (!kernel)
  throw new Error("Set THESEUS_FI_RUST_ISO to an ISO that was built as docs/rust-theseus.md says.");

const scratch = scratchFolders();
const file = packagePath("campaigns/rust-theseus-artifact.yaml");
let runner;

beforeAll(async () => {
  const overrides = { keys: { kernel }, locate: String, folder: "." };
  ({ runner } = await openCampaign(await designOf({ file, overrides }), undefined));
});

function observe(faults) {
  const run = runner.open(faults.workload);
  let log = "";
  run.watch(() => ({ done: false, onOutput: (byte) => void (log += String.fromCharCode(byte)) }));
  run.injectAll(faults);
  const { events } = run.finish();
  const count = (wanted) => events.filter(({ kind }) => kind === wanted).length;
  return { row: runner.rowOf(0, faults, run), count, logged: (pattern) => log.match(pattern)?.length ?? 0 };
}

it.each(THESEUS_WORKLOADS)("%s completes without a fault, and without a sign", (workload) => {
  expect(runner.open(workload).finish()).toMatchObject({ end: "completed", events: [], defect: null });
});

it("sees a restart and then a reload cure an invalid instruction", () => {
  const { row, count } = observe(illegalInstructionAt(runner, "fs", "fi_workloads::files::read"));
  expect(row).toMatchObject({ cell: "fi_workloads", outcome: "reload-cell", detail: "corrupted-cell" });
  expect([count("exception"), count("restart"), count("reload")]).toEqual([2, 2, 1]);
});

it("sees that a task waits for a slot of the channel that an unwinding has lost", () => {
  // It is first called between the returns of the two slots.
  const { row } = observe(
    illegalInstructionAt(runner, "rendezvous-itc", "wait_queue::WaitQueue::notify_one"),
  );
  expect(row).toMatchObject({ outcome: "incomplete-unwinding", detail: "token" });
});

it("counts the exceptions and reloads that the kernel logs in the runs that recover", () => {
  const seen = new Set();
  for (let id = 0; id < 40; id++) {
    const { row, count, logged } = observe(runner.fault(id));
    seen.add(row.outcome);
    if (!["masked", "restart-task", "reload-cell"].includes(row.outcome)) continue;
    expect([count("exception"), count("reload")], `fault ${id}`).toEqual([
      // Exception 2 is an NMI, which is not counted.
      logged(/Unwinding .* due to exception (?!2\.)/g),
      // Two functions log this line.
      logged(/Swap operation complete/g) / 2,
    ]);
  }
  expect([...seen]).toEqual(expect.arrayContaining(["masked", "restart-task", "reload-cell"]));
});

it("gives the same rows without shortcuts, and the same outcomes in QEMU", () => {
  const [fast, slow] = [join(scratch(), "fast"), join(scratch(), "slow")];
  const rowsOf = (out, ...flags) => {
    const args = ["campaign", file, "--kernel", kernel, "--faults", "12", "--workers", "1", "--out", out];
    const { status, stderr } = theseusFi([...args, ...flags]);
    expect(status, stderr).toBe(0);
    return [...readResults(out).rows()].map((row) => ({ ...row, decidedBy: null }));
  };
  expect(rowsOf(slow, "--no-shortcuts")).toEqual(rowsOf(fast));
  const check = theseusFi(["crosscheck", fast, "--sample", "4", "--workers", "1", "--min-agreement", "50"]);
  expect(check.status, check.stdout + check.stderr).toBe(0);
});

it("draws the paper's faults from every kind of memory", () => {
  const out = join(scratch(), "out");
  const flags = ["--kernel", kernel, "--workload", "fs", "--faults", "1000", "--workers", "1", "--out", out];
  const { status, stderr } = theseusFi(["campaign", packagePath("campaigns/rust-theseus.yaml"), ...flags]);
  expect(status, stderr).toBe(0);
  const regions = new Set([...readResults(out).rows()].map(({ region }) => region));
  expect([...regions].sort()).toEqual(["data", "heap", "rodata", "stack", "text"]);
});
