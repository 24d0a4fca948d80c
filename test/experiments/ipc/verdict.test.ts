import { describe, expect, it } from "vitest";
import { judgeTraffic } from "../../../src/experiments/ipc/verdict.js";

const range = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => from + index);
const CLEAN = { end: "completed", sent: range(0, 20), arrived: range(0, 20), wasNoticed: false } as const;
const WITHOUT_FIVE = [...range(0, 5), ...range(6, 20)];

describe("the rule for an IPC run", () => {
  it("finds nothing lost or duplicated in a clean stream", () => {
    expect(judgeTraffic(CLEAN)).toEqual({ outcome: "recovered", lost: 0, duplicated: 0, sawWitness: true });
  });

  it("counts a restarted sender's messages as duplicates", () => {
    const stream = [...range(0, 5), ...range(0, 20)];
    expect(judgeTraffic({ ...CLEAN, sent: stream, arrived: stream, wasNoticed: true })).toMatchObject({
      outcome: "recovered",
      lost: 0,
      duplicated: 5,
    });
  });

  it("calls a loss that nothing noticed message-lost", () => {
    expect(judgeTraffic({ ...CLEAN, arrived: WITHOUT_FIVE })).toMatchObject({
      outcome: "message-lost",
      lost: 1,
    });
  });

  it("counts a loss during a recovery, and still calls the run recovered", () => {
    expect(judgeTraffic({ ...CLEAN, arrived: WITHOUT_FIVE, wasNoticed: true })).toMatchObject({
      outcome: "recovered",
      lost: 1,
    });
  });

  it("counts a lost message even if a restarted sender sends its number again", () => {
    const run = { sent: [...range(0, 6), ...range(0, 20)], arrived: [...range(0, 5), ...range(0, 20)] };
    expect(judgeTraffic({ ...CLEAN, ...run })).toMatchObject({ lost: 1, duplicated: 5 });
  });

  it("counts a garbled message as lost", () => {
    const arrived = range(0, 20).map((index) => (index === 5 ? null : index));
    expect(judgeTraffic({ ...CLEAN, arrived })).toMatchObject({ lost: 1, duplicated: 0 });
  });

  it.each([
    ["exited", "crashed"],
    ["triple-fault", "crashed"],
    ["halted", "hung"],
    ["out-of-budget", "hung"],
  ] as const)("calls a run that ends as %s %s, even after message 10", (end, outcome) => {
    expect(judgeTraffic({ ...CLEAN, end })).toMatchObject({ outcome, sawWitness: true });
  });

  it("does not call a run recovered that ends without message 10", () => {
    expect(judgeTraffic({ ...CLEAN, sent: range(0, 9), arrived: range(0, 9) }).outcome).toBe("hung");
  });
});
