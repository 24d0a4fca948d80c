import { beforeAll, describe, expect, test } from "vitest";
import { Operation, X87Action } from "../../../src/machine/core-contract/encoding.js";
import { scratchFolders } from "../../support/tools.js";
import {
  estimateCase,
  FLOATING_POINT_ROWS,
  type FloatingPointCase,
  IMAGE,
  isX87,
  sequenceCase,
  singleCase,
  UNITS,
} from "./floating-point/cases.js";
import { disagreements } from "./floating-point/compare.js";
import { isExact } from "./floating-point/latitude.js";
import { buildRunners } from "./instructions/compare.js";
import { HOST_IS_AMD } from "./instructions/forms.js";
import { ENGINES, lacksNativeGcc } from "./support/guests.js";
import { FULL, Random, reportFigure, TIME_LIMIT } from "./support/random.js";

const CASES_A_ROW = FULL ? 500 : 20;
const SEQUENCES = FULL ? 20_000 : 1000;
const BATCH = 10_000;
const scratch = scratchFolders();

describe.skipIf(lacksNativeGcc())("x87, MMX and SSE, against the host's CPU", { timeout: TIME_LIMIT }, () => {
  let runners: ReturnType<typeof buildRunners>;
  beforeAll(() => {
    runners = buildRunners(scratch(), ["-DFLOATING_POINT"]);
  }, TIME_LIMIT);

  function check(what: string, count: number, make: (index: number) => FloatingPointCase) {
    const differences: string[] = [];
    for (let first = 0; first < count; first += BATCH) {
      const cases = Array.from({ length: Math.min(BATCH, count - first) }, (_, index) => make(first + index));
      differences.push(...disagreements(runners, cases, ENGINES));
    }
    reportFigure(`${count} ${what}: ${differences.length} disagreements`);
    expect(differences.slice(0, 40).join("\n")).toBe("");
  }

  test("each row of the table leaves the same registers, memory, flags and exception", () => {
    const random = new Random("floating point");
    const rows = FLOATING_POINT_ROWS;
    check(`cases of ${rows.length} rows`, rows.length * CASES_A_ROW, (index) =>
      singleCase(random, rows[index % rows.length]),
    );
  });

  test("results, pending exceptions and the last instruction's addresses pass along a sequence", () => {
    const random = new Random("floating-point sequences");
    const { StoreEnvironment, Save, SaveAll, LoadControl } = X87Action;
    const stores = FLOATING_POINT_ROWS.filter((row) => isX87(row, StoreEnvironment, Save, SaveAll));
    const exact = FLOATING_POINT_ROWS.filter((row) => isExact(row) && row.mnemonic !== "ldmxcsr");
    const vectors = exact.filter(({ operation }) => operation >= Operation.Mmx);
    const x87 = exact.filter((row) => row.operation === Operation.X87 && row.action <= LoadControl);
    // x87's undefined condition codes, which are AMD's here, would reach later results.
    const pools = HOST_IS_AMD ? [vectors, x87, [...vectors, ...x87]] : [vectors];
    check("sequences", SEQUENCES, () =>
      sequenceCase(
        random,
        random.pick(pools),
        HOST_IS_AMD && random.chance(0.3) ? random.pick(stores) : undefined,
      ),
    );
  });

  test.each([
    ["rcpps", 4096],
    ["rsqrtps", 8192],
  ])("%s is right for each of the %i entries of its table", (mnemonic, entries) => {
    const random = new Random(mnemonic);
    const row = FLOATING_POINT_ROWS.find((each) => each.mnemonic === mnemonic)!;
    check(`cases of ${mnemonic}`, entries / 4, (index) => estimateCase(random, row, 4 * index));
  });

  test.each([
    ["fsqrt", 1n],
    ["fsin", 4n],
  ])("a machine whose %s is off by %i in the last place is found out", (mnemonic, error) => {
    const testCase = singleCase(
      new Random("wrong bit"),
      FLOATING_POINT_ROWS.find((row) => row.mnemonic === mnemonic)!,
    );
    const inMachine = (input: Buffer) => {
      const results = runners.inMachine(input, "never");
      results.writeBigUInt64LE(results.readBigUInt64LE(UNITS + IMAGE.x87) ^ error, UNITS + IMAGE.x87);
      return results;
    };
    expect(disagreements({ ...runners, inMachine }, [testCase], ["never"])).toEqual([
      expect.stringContaining("st0 is"),
    ]);
  });
});
