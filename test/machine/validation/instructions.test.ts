import { beforeAll, describe, expect, test } from "vitest";
import { INSTRUCTION_TABLE } from "../../../src/machine/instructions/table.js";
import { Operation } from "../../../src/machine/core-contract/encoding.js";
import { scratchFolders } from "../../support/tools.js";
import { FLOATING_POINT_ROWS } from "./floating-point/cases.js";
import type { InstructionCase } from "./instructions/arena.js";
import { buildRunners, disagreements } from "./instructions/compare.js";
import { findForms } from "./instructions/forms.js";
import { sequenceMaker } from "./instructions/sequence-cases.js";
import { singleCase } from "./instructions/single-cases.js";
import { ENGINES, lacksNativeGcc } from "./support/guests.js";
import { FULL, Random, reportFigure, TIME_LIMIT } from "./support/random.js";

const CASES_A_FORM = FULL ? 100 : 5;
const SEQUENCES = FULL ? 50_000 : 2000;
const BATCH = 10_000;
/** These need a privilege, or depend on the system's tables or devices. */
const LEFT_TO_THE_SYSTEM_GUESTS = `CallFar Cli Cpuid In Ins Int Int1 Iret JmpFar Lar LoadFarPointer Lsl
  MovToSegment Out Outs PopSegment Rdpmc Rdtsc Rdtscp Retf Sgdt Sidt Sldt Smsw Sti Str Syscall Sysenter Sysexit Sysret
  Undefined Verr Verw`.split(/\s+/);
const scratch = scratchFolders();

describe.skipIf(lacksNativeGcc())("instructions, against the host's CPU", { timeout: TIME_LIMIT }, () => {
  let runners: ReturnType<typeof buildRunners>;
  let forms: ReturnType<typeof findForms>;
  beforeAll(() => {
    runners = buildRunners(scratch());
    forms = findForms();
  });

  function check(what: string, count: number, make: (index: number) => InstructionCase) {
    const differences: string[] = [];
    for (let first = 0; first < count; first += BATCH) {
      const cases = Array.from({ length: Math.min(BATCH, count - first) }, (_, index) => make(first + index));
      differences.push(...disagreements(runners, cases, ENGINES));
    }
    reportFigure(`${count} ${what}: ${differences.length} disagreements`);
    expect(differences.slice(0, 40).join("\n")).toBe("");
  }

  test("each form leaves the same registers, memory, defined flags and fault", () => {
    const random = new Random("single instructions");
    const listed = [...forms];
    check(`cases of ${listed.length} forms`, listed.length * CASES_A_FORM, (index) =>
      singleCase(random, ...listed[index % listed.length]),
    );
  });

  test("flags and results pass from one instruction to the next", () => {
    const random = new Random("sequences");
    const makeSequence = sequenceMaker(forms);
    check("sequences", SEQUENCES, () => makeSequence(random));
  });

  test("the forms cover each row of the machine's table that a process can run", () => {
    const covered = new Set(
      [...forms.values()].flat().flatMap(({ opcode, reg }) => [`${opcode}/`, `${opcode}/${reg}`]),
    );
    const uncovered = INSTRUCTION_TABLE.filter(
      (row) =>
        !FLOATING_POINT_ROWS.includes(row) &&
        !row.attributes.includes("ring0") &&
        !row.attributes.includes("i64") &&
        !covered.has(`${row.opcode}/${row.digit ?? ""}`),
    );
    const operations = new Set(uncovered.map(({ operation }) => Operation[operation]));
    expect([...operations].sort()).toEqual(LEFT_TO_THE_SYSTEM_GUESTS.sort());
  });

  test("a machine that gets one bit wrong is found out", () => {
    const testCase = singleCase(new Random("wrong bit"), "Clc", forms.get("Clc")!);
    const lyingRunners = {
      ...runners,
      inMachine(input: Buffer) {
        const results = runners.inMachine(input, "never");
        results[0] ^= 1;
        return results;
      },
    };
    expect(disagreements(lyingRunners, [testCase], ["never"])).toEqual([expect.stringContaining("rax is")]);
  });
});
