import { beforeAll, describe, expect, it } from "vitest";
import { CASES, STRUCK_MESSAGE, type System } from "../../../src/experiments/ipc/cases.js";
import { caseNamed, compareKernels, SYSTEMS } from "../../../src/experiments/ipc/experiment.js";
import type { Injection } from "../../../src/experiments/ipc/injection.js";
import { Rig } from "../../../src/experiments/ipc/rig.js";

/** Where our runs part from the published ones. docs/ipc.md traces each, and the tests below check the causes. */
const DIFFERENCES: Record<string, string> = {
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
    it("fires at its message, lands, and ends as published or as the docs explain", () => {
      const runs = rigs[system].map((rig) => rig.run(injections[system]));
      for (const { fired, landing, traffic } of runs) {
        const arrived = traffic.arrivals.filter(({ time }) => time <= fired!.time).length;
        expect(Math.abs(arrived - STRUCK_MESSAGE[system])).toBeLessThanOrEqual(1);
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
    const { corruption, ...rest } = caseNamed("s7").injections[system];
    const value = system === "theseus" ? "rendezvous::Exchange.Idle" : 1n;
    const harmless = { ...rest, corruption: { ...corruption, value } } as Injection;
    expect(() => rigs[system][0].run(harmless)).toThrow("changed nothing");
  });
});

describe("the causes", () => {
  it("r2 wakes Theseus's waiting sender, which makes the channel idle without its message", () => {
    const run = runOf("theseus", "r2", "sender-first");
    expect(run.fired!.state).toContain("WaitingForReceiver");
    expect(run).toMatchObject({ outcome: "recovered", lost: 1 });
  });

  it("r2 stays in Theseus's channel if no sender waits", () => {
    const run = runOf("theseus", "r2", "receiver-first");
    expect(run.outcome).toBe("hung");
    expect(run.last.state).toContain("ReceiverFinishedFirst");
  });

  it.each([
    ["s5", "sender"],
    ["r5", "receiver"],
  ])("%s strikes Theseus's %s before it has its token", (name, side) => {
    const run = runOf("theseus", name);
    expect(run.landing!.state).toContain(`${side} token free`);
    expect(stepsOf(run)[0]).toMatch(/^exception #PF in \S*WaitQueue/);
  });

  it("s2 is refused by the microkernel without an exception, and the sender goes on", () => {
    expect(runOf("microkernel", "s2")).toMatchObject({ lost: 1, observation: { events: [] } });
  });

  it("r4 is refused by the microkernel without an exception, and the receiver restarts", () => {
    expect(stepsOf(runOf("microkernel", "r4"))).toEqual(["restart receiver"]);
  });

  it.each([
    ["s6", "a message would overwrite another"],
    ["r2", "a receiver's mailbox is still full"],
    ["r6", "a queued sender is not sending"],
  ])("%s breaks an invariant of the microkernel's, in both orders: %s", (name, message) => {
    for (const { order } of rigs.microkernel)
      expect(stepsOf(runOf("microkernel", name, order))).toEqual([
        expect.stringContaining(`panic "${message}" in `),
      ]);
  });
});

describe("the cure", () => {
  it("lets Theseus recover from s6, s7 and r2, in both orders", async () => {
    const { results } = await compareKernels(["s6", "s7", "r2"].map(caseNamed), true);
    const runs = results
      .filter(({ system }) => system === "theseus")
      .flatMap(({ natural, other }) => [natural, other]);
    expect(runs.map(({ outcome }) => outcome)).toEqual(Array(6).fill("recovered"));
  });
});
