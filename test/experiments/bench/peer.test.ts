// FaultFinder is no part of the project, so these tests give bench logs and programs that stand in for it.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { explainDifferences } from "../../../src/experiments/bench/peer/differences.js";
import { LogReader } from "../../../src/experiments/bench/peer/faultfinder-log.js";
import { faultsOf, nameOf, taskOf } from "../../../src/experiments/bench/peer/task.js";
import { Comparison } from "../../../src/experiments/bench/row-comparison.js";
import { theseusFi } from "../../support/cli.js";
import { scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();
const task = taskOf([3, 60]);

test("the routine gives zlib's CRC-32 of the unpacked record", () => {
  const gzip = gzipSync("to be or not to be, to be");
  expect(task.result).toBe(gzip.readUInt32LE(gzip.length - 8));
});

test("the task has every chosen bit of eight registers, and a skip, at every instruction", () => {
  expect(new Set(faultsOf(task).map(nameOf)).size).toBe(task.addresses.length * (8 * 2 + 1));
});

test("a log gives each fault its ending, and an equivalent fault that of the first in its group", () => {
  const flip = (register) => `Instruction: 0008. Faulting Target: Register. Reg#: ${register}. Mask: 0x10.`;
  const reader = new LogReader();
  [
    ...[
      `##### ${flip("RAX")}`,
      "Run result: end address after faulting",
      "Output from register (EAX): 0xff.",
    ],
    ...[`##### ${flip("RSP")}`, "Run result: errored", "Output from register (EAX): 0x1."],
    ...[`##### ${flip("RDX")}`, "Run result: equivalent"],
    ...["##### Instruction: 0002. Faulting Target: Instruction Pointer.", "Run result: max instructions"],
    ...["=Equivalence=", `== = ${flip("RAX")}`, `== = ${flip("RDX")}`],
    `##### ${flip("RCX")}`,
  ].forEach((line) => reader.read(line));
  expect(Object.fromEntries(reader.runs)).toEqual({
    "bit 4 of rax at time 7": { ending: 255 },
    "bit 4 of rsp at time 7": { ending: "crash" },
    "bit 4 of rdx at time 7": { ending: 255, takenFrom: "bit 4 of rax at time 7" },
    "a skip at time 1": { ending: "hang" },
    "bit 4 of rcx at time 7": { ending: null },
  });
});

test("a difference gets a cause only from an experiment that shows it", async () => {
  // The fault; our ending; the peer's run; its ending without shortcuts; the cause.
  const cases = [
    ["bit 3 of rax at time 5", 1, { ending: 2, takenFrom: "another" }, 1, "false-equivalence"],
    ["bit 3 of rcx at time 5", 1, { ending: 2 }, 1, "checkpoint"],
    ["bit 3 of rdx at time 5", 1, { ending: 2, takenFrom: "another" }, 2, "unexplained"],
    ["bit 3 of rbx at time 5", 1, { ending: null }, 1, "unexplained"],
    ["bit 60 of rsi at time 5", "crash", { ending: 1 }, 1, "dropped-bits"],
    // The routine writes rax before it reads it, so no address has this bit.
    ["bit 60 of rax at time 0", "crash", { ending: 1 }, 1, "unexplained"],
  ] as const;
  const names = faultsOf(task).map(nameOf);
  const [ours, theirs] = [new Map(names.map((n) => [n, 1])), new Map(names.map((n) => [n, { ending: 1 }]))];
  for (const [name, ending, run] of cases) {
    ours.set(name, ending);
    theirs.set(name, run);
  }
  const plain = new Map(cases.map(([name, , , ending]) => [name, { ending }]));
  const found = await explainDifferences(task, ours, theirs, () => Promise.resolve(plain));
  expect(Object.fromEntries(found.map(({ fault, cause }) => [fault, cause]))).toEqual(
    Object.fromEntries(cases.map(([name, , , , cause]) => [name, cause])),
  );
});

function benchBeside(script: string) {
  const cwd = scratch();
  writeFileSync(join(cwd, "peer"), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const flags = ["--parts", "peer", "--faultfinder", "peer", "--peer-bits", "60", "--workers", "1"];
  return { out: join(cwd, "out"), ...theseusFi(["bench", ...flags, "--out", "out"], { cwd }) };
}

test("faults that the peer leaves out are listed with our outcomes, and fail the bench", () => {
  const { out, status, stdout, stderr } = benchBeside(`
    echo "##### Instruction: 1. Faulting Target: Register. Reg#: RSP. Mask: 0x1000000000000000" > logs/0
    echo "Run result: errored" >> logs/0
    echo Finished.`);
  const count = task.addresses.length * 9;
  expect([status, stderr]).toEqual([1, expect.stringContaining("Nothing explains why FaultFinder differs")]);
  expect(stdout).toContain(`same outcome and result for 1 of ${count.toLocaleString("en-US")} faults`);
  const rows = parse(readFileSync(join(out, "peer-differences.csv")), { columns: true });
  expect(rows).toHaveLength(count - 1);
  const outcomeOf = (name) => rows.find(({ fault }) => fault === name).our_outcome;
  // An unused register; a pointer made non-canonical; the final `not eax` left out.
  const faults = [
    "bit 60 of rax at time 0",
    "bit 60 of rsi at time 0",
    `a skip at time ${task.addresses.length - 6}`,
  ];
  expect(faults.map(outcomeOf)).toEqual(["masked", "crash", "silent-corruption"]);
});

test("a program that is not FaultFinder is named with its last words, and nothing is written", () => {
  const { out, status, stderr } = benchBeside("echo no such option >&2; exit 3");
  expect([status, existsSync(out)]).toEqual([1, false]);
  expect(stderr).toMatch(/did not finish as FaultFinder does \(exit code 3\)\. no such option/);
});

test("a row that differs without a speed-up is a disagreement", () => {
  const comparison = new Comparison("translator");
  for (const id of [7, 8])
    comparison.add({ id, decidedBy: "executed", seconds: 1 }, { seconds: 2, isSame: id === 7 });
  expect(comparison.findings().disagreement).toBe(
    "The rows of 1 fault differ with the translator on and off, among them 8.",
  );
});
