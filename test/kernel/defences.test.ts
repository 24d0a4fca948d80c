// Chosen faults against the hardened kernel. Each is also run without the defence that should cure it.
import seedrandom from "seedrandom";
import { describe, expect, it } from "vitest";
import type { Run } from "../../src/injector/run.js";
import type { CampaignRunner } from "../../src/injector/runner.js";
import { DEFENCES } from "../../src/systems/theseus/names.js";
import { judge } from "../../src/systems/theseus/outcome.js";
import { placeOf, runnerWith, timeOf } from "../support/injector.js";

const WORKLOAD = "async-itc";
const RECURSIVE_ENTRIES = 0xffff_ff00_0000_0000n;
const runners = new Map<string, Promise<CampaignRunner>>();

function hardened(without = "") {
  const hardening = DEFENCES.filter((name) => name !== without);
  if (!runners.has(without))
    runners.set(without, runnerWith({ workloads: [WORKLOAD], policy: "restart", watchdog: true, hardening }));
  return runners.get(without)!;
}

/** A run that is about to enter this function for the twentieth time. */
function runAt(runner: CampaignRunner, symbol = "message_stream::writeDown") {
  const time = timeOf(runner, WORKLOAD, placeOf(runner, WORKLOAD, symbol).start, 20);
  const run = runner.open(WORKLOAD);
  run.advanceTo(time);
  return run;
}

const addressOf = (runner: CampaignRunner, symbol: string) => placeOf(runner, WORKLOAD, symbol).start;
const panicNow = (runner: CampaignRunner, { machine }: Run) =>
  machine.setRegister("rip", addressOf(runner, "cell_panic"));

function invert({ machine }: Run, address: bigint, mask: ArrayLike<number>) {
  machine.writeVirtual(
    address,
    machine.readVirtual(address, mask.length)!.map((byte, index) => byte ^ mask[index]),
  );
}

function ending(run: Run) {
  const { outcome } = judge(run.finish());
  return { outcome, serial: Buffer.from(run.machine.serialOutput()).toString() };
}

const RECOVERED = /^(restart-task|reload-cell)$/;

describe("repair-cells", () => {
  it("undoes any change within 121 bytes, in code that recovery itself needs", async () => {
    const runner = await hardened();
    const { start, end } = placeOf(runner, WORKLOAD, "__allocate");
    const random = seedrandom("bursts");
    const below = (limit: number) => Math.floor(random() * limit);
    for (let round = 0; round < 20; round++) {
      const run = runAt(runner);
      const original = run.machine.readVirtual(start, Number(end - start))!.slice();
      const mask = Array.from({ length: 1 + below(121) }, () => 1 + below(255));
      invert(run, start + BigInt(below(original.length - mask.length)), mask);
      panicNow(runner, run);
      expect(ending(run)).toMatchObject({
        outcome: "restart-task",
        serial: expect.stringContaining("repaired heap"),
      });
      expect(run.machine.readVirtual(start, original.length)).toEqual(original);
    }
  });

  it("moves a page with a stuck bit to another frame", async () => {
    const runner = await hardened();
    const address = addressOf(runner, "__allocate");
    const run = runAt(runner);
    const frame = () => run.machine.readU64(RECURSIVE_ENTRIES + (address >> 12n) * 8n)! >> 12n;
    const [[original], oldFrame] = [run.machine.readVirtual(address, 1)!, frame()];
    run.inject({
      workload: WORKLOAD,
      kind: "stuck-at",
      address,
      time: run.time,
      value: BigInt(~original & 1),
    });
    expect(run.machine.readVirtual(address, 1)![0]).toBe(original ^ 1);
    panicNow(runner, run);
    expect(ending(run).outcome).toBe("restart-task");
    expect(run.machine.readVirtual(address, 1)![0]).toBe(original);
    expect(frame()).not.toBe(oldFrame);
  });

  it("reloads a cell that parity cannot mend, even under the policy `restart`", async () => {
    const runner = await hardened();
    const run = runAt(runner);
    for (const method of ["send", "tryReceive", "close"])
      invert(run, addressOf(runner, `buffered_channel::BufferedChannel::${method}`), [0x55, 0x33]);
    panicNow(runner, run);
    expect(ending(run)).toMatchObject({
      outcome: "reload-cell",
      serial: expect.stringContaining("cannot repair buffered_channel"),
    });
  });

  it("mends code that only recovery uses, before that runs", async () => {
    const runner = await hardened();
    const run = runAt(runner);
    invert(run, addressOf(runner, "unwinder::startUnwinding"), [0xff, 0xff]);
    panicNow(runner, run);
    expect(ending(run)).toMatchObject({
      outcome: "restart-task",
      serial: expect.stringContaining("repaired unwinder"),
    });
  });
});

/** Each starts a run, and does its damage. */
const DAMAGE: [defence: string, what: string, strike: (runner: CampaignRunner) => Run][] = [
  [
    "repair-page-tables",
    "a page of code that is no longer mapped",
    (runner) => {
      const run = runAt(runner);
      const entry = RECURSIVE_ENTRIES + (addressOf(runner, "__allocate") >> 12n) * 8n;
      run.inject({ workload: WORKLOAD, kind: "bit-flip", address: entry, time: run.time, value: 0n });
      return run;
    },
  ],
  [
    "repair-page-tables",
    "the freeing of a block with a corrupted size",
    (runner) => {
      const run = runAt(runner, "__free");
      run.machine.setRegister("rsi", 1n << 22n);
      return run;
    },
  ],
  [
    "repair-page-tables",
    "the unmapping of the object file that a cell's names lie in",
    (runner) => {
      const run = runAt(runner);
      const entry = RECURSIVE_ENTRIES + (addressOf(runner, "async_itc_workload.o") >> 12n) * 8n;
      for (const address of [entry, entry + 8n, entry + 16n])
        run.inject({ workload: WORKLOAD, kind: "bit-flip", address, time: run.time, value: 0n });
      return run;
    },
  ],
  [
    "repair-task-lists",
    "a run queue with a wild buffer",
    (runner) => {
      const run = runAt(runner);
      invert(run, addressOf(runner, "runqueue_round_robin::RUN_QUEUES") + 12n, [0x40]);
      return run;
    },
  ],
  [
    "repair-task-lists",
    "a wrong count of processors",
    (runner) => {
      const run = runAt(runner);
      invert(run, addressOf(runner, "cpu::ONLINE"), [0x40]);
      return run;
    },
  ],
  [
    "restart-init",
    "a fault in the first task after the work",
    (runner) => {
      const run = runAt(runner);
      run.machine.writeVirtual(
        addressOf(runner, "async_itc_workload::printResult"),
        Uint8Array.of(0x0f, 0x0b),
      );
      return run;
    },
  ],
];

describe.each(DAMAGE)("%s", (defence, what, strike) => {
  it(`recovers from ${what}, which the other defences do not`, async () => {
    expect(ending(strike(await hardened())).outcome).toMatch(RECOVERED);
    expect(ending(strike(await hardened(defence))).outcome).not.toMatch(/restart-task|reload-cell|masked/);
  });
});

describe("reset-channels", () => {
  it("loses no message when a sender dies at any instruction of a buffered send", async () => {
    const outcomes = async (without: string) => {
      const runner = await hardened(without);
      const start = runAt(runner, "buffered_channel::BufferedChannel::send").time;
      const seen = new Set<string>();
      for (let step = 0; step < 60; step += 3) {
        const run = runner.open(WORKLOAD);
        run.advanceTo(start + step);
        run.machine.setRegister("rip", 0x7000_0000n);
        seen.add(ending(run).outcome);
      }
      return [...seen];
    };
    expect(await outcomes("")).toEqual(["restart-task"]);
    expect(await outcomes("reset-channels")).not.toEqual(["restart-task"]);
  });
});

describe("guard-unwinder", () => {
  it("keeps a wrong direction flag from outliving the task that returns with it", async () => {
    const DIRECTION = 1n << 10n;
    const runner = await hardened();
    const run = runAt(runner);
    const { machine } = run;
    machine.setRegister("rflags", machine.register("rflags") | DIRECTION);
    machine.setRegister("rip", addressOf(runner, "task_exit::exitTask"));
    run.advanceTo(run.time + 30);
    expect(machine.register("rflags") & DIRECTION).toBe(0n);
  });
});
