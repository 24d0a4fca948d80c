import { beforeAll, describe, expect, it } from "vitest";
import { CASES, type Injection, type System } from "../../../src/experiments/ipc/cases.js";
import { caseNamed, compareKernels, SYSTEMS } from "../../../src/experiments/ipc/experiment.js";
import { Rig } from "../../../src/experiments/ipc/rig.js";

/** Where our runs part from the published ones. docs/ipc.md traces each, and the tests below check the causes. */
const DIFFERENCES: Record<string, string> = {
  "theseus r2": "hung",
  "microkernel s2": "recovered",
  "microkernel s3": "recovered",
  "microkernel r4": "recovered",
};

const rigs = {} as Record<System, Rig[]>;
beforeAll(async () => {
  for (const system of SYSTEMS)
    rigs[system] = await Promise.all(
      [false, true].map((otherOrder) => Rig.boot(system, { cure: false, otherOrder })),
    );
});

function runOf(system: System, name: string, order = rigs[system][0].order) {
  return rigs[system].find((rig) => rig.order === order)!.run(caseNamed(name).injections[system]);
}

const stepsOf = (run: ReturnType<typeof runOf>) =>
  run.observation.events.map(({ kind, note }) => `${kind} ${note}`);

describe.each(SYSTEMS)("on %s", (system) => {
  it("boots into both orders of arrival", () => {
    expect(rigs[system].map(({ order }) => order).sort()).toEqual(["receiver-first", "sender-first"]);
  });

  describe.each(CASES)("$name", ({ name, injections, published }) => {
    it("fires in mid-stream, lands, and ends as published or as the docs explain", () => {
      const runs = rigs[system].map((rig) => rig.run(injections[system]));
      for (const { fired, landing, traffic } of runs) {
        expect(traffic.arrivals.filter(({ time }) => time <= fired!.time).length).toBeOneOf([4, 5, 6]);
        expect(landing!.time).toBeGreaterThanOrEqual(fired!.time);
        expect(landing!.after).not.toBe(landing!.before);
      }
      expect(runs[0].outcome).toBe(DIFFERENCES[`${system} ${name}`] ?? published[system]);
    });

    it("is clean when the corruption is left out", () => {
      for (const rig of rigs[system])
        expect(rig.run(injections[system], { withCorruption: false })).toMatchObject({
          end: "completed",
          lost: 0,
          duplicated: 0,
          landing: null,
          last: { time: rig.instructions },
          observation: { events: [], defect: null },
        });
    });
  });

  it("reports a trigger that never fires as an error", () => {
    const { trigger, ...rest } = CASES[0].injections[system];
    expect(() => rigs[system][0].run({ ...rest, trigger: { ...trigger, hit: 1000 } })).toThrow(
      /call 1000 of \S+send, never fired/,
    );
  });

  it("reports a corruption that changes nothing as an error", () => {
    const { corruption, ...rest } = caseNamed("r6").injections[system];
    const harmless = { ...rest, corruption: { ...corruption, insteadOf: 77n } } as Injection;
    expect(() => rigs[system][0].run(harmless)).toThrow("changed nothing");
  });
});

describe("the causes", () => {
  it("r2 leaves Theseus's waiting sender asleep, while the receiver restarts for ever", () => {
    const run = runOf("theseus", "r2", "sender-first");
    expect(run.fired!.state).toContain("WaitingForReceiver");
    expect(new Set(stepsOf(run))).toEqual(new Set(["restart receiver"]));
    expect(run.last.state).toContain("ReceiverFinishedFirst, the sender token taken");
  });

  it("r6 costs Theseus's receiver its only wake-up when the sender came first", () => {
    expect(runOf("theseus", "r6", "sender-first")).toMatchObject({
      outcome: "hung",
      observation: { events: [], finalState: { activity: "idle" } },
    });
  });

  it.each([
    ["s2", "sender"],
    ["s3", "sender"],
    ["r4", "receiver"],
  ])("%s is refused by the microkernel without an exception, and the %s restarts", (name, program) => {
    expect(stepsOf(runOf("microkernel", name))).toEqual([`restart ${program}`]);
  });
});

describe("the cure", () => {
  it("lets Theseus recover from s6, s7, r2 and r6, in both orders", async () => {
    const { results } = await compareKernels(["s6", "s7", "r2", "r6"].map(caseNamed), true);
    const runs = results
      .filter(({ system }) => system === "theseus")
      .flatMap(({ natural, other }) => [natural, other]);
    expect(runs.map(({ outcome }) => outcome)).toEqual(Array(8).fill("recovered"));
  });
});
