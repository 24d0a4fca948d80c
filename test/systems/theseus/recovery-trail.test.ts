import { describe, expect, it } from "vitest";
import { RecoveryTrail } from "../../../src/systems/theseus/observer/recovery-trail.js";
import type { RecoveryEvent } from "../../../src/injector/evidence.js";

const event = (kind: RecoveryEvent["kind"], note = "worker"): RecoveryEvent => ({
  kind,
  note,
  time: 0,
  cell: "",
});

/** Task 10 has begun to unwind that often, without an end. */
function unwinding(attempts = 1): RecoveryTrail {
  const trail = new RecoveryTrail();
  for (let attempt = 0; attempt < attempts; attempt++) trail.beginUnwinding(event("unwind"), 10);
  return trail;
}

describe("the unwinder", () => {
  it("has faulted if its task faults outside a landing pad", () => {
    const trail = unwinding();
    trail.fault(event("exception", "#PF in stepOut"), 10);
    expect(trail.unwinderFailure).toEqual({ cause: "faulted", note: "#PF in stepOut" });
  });

  it("is not to blame for a fault in a landing pad, or in another task", () => {
    const trail = unwinding();
    trail.fault(event("exception"), 11);
    trail.setStage(10, "pad");
    trail.fault(event("exception"), 10);
    trail.close("out-of-budget", [10], "a drop");
    expect(trail.unwinderFailure).toBeNull();
  });

  it.each([
    ["pad", "looped"],
    ["gone", undefined],
  ] as const)("after three starts and at the stage %s, counts as %s", (stage, cause) => {
    const trail = unwinding(3);
    trail.setStage(10, stage);
    trail.close("out-of-budget", [10], "a drop");
    expect(trail.unwinderFailure?.cause).toBe(cause);
  });

  it.each([
    ["out-of-budget", "looped"],
    ["triple-fault", "faulted"],
  ] as const)("when a run ends %s inside it, has %s", (end, cause) => {
    const trail = unwinding();
    trail.close(end, [10], "stepOut");
    expect(trail.unwinderFailure?.cause).toBe(cause);
  });

  it("is not stuck when the budget ends in one of many unwindings", () => {
    const trail = new RecoveryTrail();
    for (let id = 0; id < 10; id++) {
      trail.setStage(id - 1, "gone");
      trail.beginUnwinding(event("unwind"), id);
    }
    trail.close("out-of-budget", [9], "stepOut");
    expect(trail.unwinderFailure).toBeNull();
  });
});

describe("a reload", () => {
  it("fails when its own task faults, and not when another does", () => {
    const trail = new RecoveryTrail();
    trail.reloading = { cell: "heap", taskId: 10 };
    trail.fault(event("panic", "elsewhere"), 11);
    trail.fault(event("panic", "out of frames"), 10);
    expect(trail.failedReload).toEqual({ cell: "heap", note: "out of frames" });
  });

  it("fails when the run ends inside it", () => {
    const trail = new RecoveryTrail();
    trail.reloading = { cell: "heap", taskId: 10 };
    trail.close("out-of-budget", [10], "a lock");
    expect(trail.failedReload?.cell).toBe("heap");
  });
});
