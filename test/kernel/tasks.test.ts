import { beforeAll, describe, expect, it } from "vitest";
import { casesOf } from "./cases.js";

const run = casesOf("task_cases");
let one: Record<string, string>, four: Record<string, string>, reclaiming: Record<string, string>;
beforeAll(() => {
  [one, four, reclaiming] = [run(""), run("policy=reload", 4), run("reclaim-locks")];
});

describe("a busy lock", () => {
  it("keeps its waiter spinning, and lets its holder run", () => {
    expect(one).toMatchObject({ "lock's waiter can run": "1", "lock's waiter returned": "1" });
  });

  it("can be taken from a dead task under `reclaim-locks`", () => {
    expect(reclaiming["took a dead task's lock"]).toBe("1");
  });
});

describe("a wait queue", () => {
  it("spends a notification on a dead waiter, but not under `reclaim-locks`", () => {
    expect([one, reclaiming].map((seen) => seen["second waiter sleeps on"])).toEqual(["1", "0"]);
  });
});

describe("a task that faulted", () => {
  it("has exited and left its run queue before its cell is reloaded", () => {
    expect(four).toMatchObject({ "exited during recovery": "1", "queued during recovery": "0" });
  });

  it("is restarted on the least busy processor", () => {
    expect(four["restarted on processor"]).toBeOneOf(["2", "3"]);
  });
});

describe("a reload", () => {
  it("does not wait for the other processors", () => {
    expect(four["reloaded beside a masked processor"]).toBe("1");
  });

  it("copies a pointer in the cell's data as it is", () => {
    expect(four["pointer in data was shifted"]).toBe("0");
  });
});
