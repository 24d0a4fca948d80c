import { describe, expect, it } from "vitest";
import { RecoveryTrail } from "../../../src/systems/theseus/observer/recovery-trail.js";

const event = (kind, note = "#PF in stepOut", cell = "") => ({ kind, note, time: 0, cell });

/** After that many whole unwindings, task 100 has that many faults, and its unwinding has not ended. */
function trailWith({ ended = 0, faults = 1 } = {}): RecoveryTrail {
  const trail = new RecoveryTrail();
  for (let id = 0; id < ended; id++) {
    trail.fault(event("exception"), id, "worker");
    trail.endUnwinding(id);
  }
  for (let fault = 0; fault < faults; fault++) trail.fault(event("exception"), 100, "worker");
  return trail;
}

describe("an unwinding", () => {
  it("never ended if its task is still on a processor at the end", () => {
    const trail = trailWith();
    expect(trail.endlessUnwinding("out-of-budget", [100], false)?.id).toBe(100);
    expect(trail.endlessUnwinding("out-of-budget", [101], false)).toBeUndefined();
  });

  it("has ended when the unwinder gives up, however often it faulted before", () => {
    const trail = trailWith({ faults: 5 });
    trail.endUnwinding(100, "at 0x0");
    expect(trail.endlessUnwinding("out-of-budget", [100], false)).toBeUndefined();
    expect(trail.task(100)?.gaveUp).toBe("at 0x0");
  });

  it("counts only the faults that strike its own task before it ends", () => {
    const trail = trailWith({ faults: 2 });
    trail.fault(event("exception"), 101, "other");
    expect(trail.task(100)).toMatchObject({ nestedFaults: 1, nestedFault: { note: "#PF in stepOut" } });
    trail.endUnwinding(100);
    trail.fault(event("exception"), 100, "worker");
    expect(trail.task(100)).toMatchObject({ nestedFaults: 0, nestedFault: null });
  });

  it.each([
    ["out-of-budget", 1, false, undefined],
    ["out-of-budget", 4, false, 100],
    ["out-of-budget", 1, true, 100],
    ["triple-fault", 1, false, 100],
  ] as const)(
    "after many that ended, at %s with %d faults and waiting %s, is stuck in %s",
    (end, faults, waits, id) => {
      expect(trailWith({ ended: 10, faults }).endlessUnwinding(end, [100], waits)?.id).toBe(id);
    },
  );

  it("that is open when the observer stops watching stays open only if it keeps faulting", () => {
    const stages = [1, 4].map((faults) => {
      const trail = trailWith({ faults });
      trail.goBlind();
      return trail.task(100)?.stage;
    });
    expect(stages).toEqual(["gone", "unwinder"]);
  });
});

describe("a reload", () => {
  function reloading(): RecoveryTrail {
    return Object.assign(new RecoveryTrail(), { reloading: { cell: "heap", taskId: 10, began: 7 } });
  }

  it("fails when its own task faults, and not when another does", () => {
    const trail = reloading();
    trail.fault(event("panic", "elsewhere"), 11, "other");
    trail.fault(event("panic", "here"), 10, "worker");
    expect(trail.failedReloads).toEqual([
      { cell: "heap", note: "it raised the panic here", neverEnded: false, began: 7 },
    ]);
  });

  it("that failed is forgotten once a later one of the same cell succeeds", () => {
    const trail = reloading();
    trail.failReload("no memory");
    trail.commitReload(event("reload", "font", "font"));
    expect(trail.failedReloads.length).toBe(1);
    trail.commitReload(event("reload", "heap", "heap"));
    expect(trail.failedReloads).toEqual([]);
  });

  it("never ended if the run ends inside it, unless it is one turn of a loop", () => {
    const [first, later] = [reloading(), reloading()];
    later.endedUnwindings = 6;
    const failed = [first, later].map((trail) => trail.failedReloadsAt("out-of-budget", false, "it runs"));
    expect(failed).toMatchObject([[{ neverEnded: true }], []]);
  });
});
