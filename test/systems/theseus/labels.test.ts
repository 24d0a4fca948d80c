// One chosen fault for each of the paper's categories, and the evidence for its label.
import { beforeAll, describe, expect, it } from "vitest";
import { judge } from "../../../src/systems/theseus/outcome.js";
import type { CampaignRunner } from "../../../src/injector/runner.js";
import type { Fault } from "../../../src/results/settings.js";
import { executedRow, placeOf, protectionFaultIn, runnerWith, timeOf } from "../../support/injector.js";

const INVALID_OPCODE = [0x06];
const JUMP_TO_ITSELF = [0xeb, 0xfe];
const ITC = "rendezvous-itc";

let runner: CampaignRunner;
beforeAll(
  async () => void (runner = await runnerWith({ workloads: ["graphics", "spawn", "async-itc", ITC] })),
);

/** The burst that turns the code at an address into these bytes. */
function patch(workload: string, address: bigint, bytes: number[], time = 0): Fault {
  const old = runner.open(workload).machine.readVirtual(address, bytes.length)!;
  const value = bytes.reduce(
    (mask, byte, index) => mask | (BigInt(byte ^ old[index]) << BigInt(8 * index)),
    0n,
  );
  return { workload, kind: "burst", address, time, value };
}

function patchEntry(workload: string, symbol: string, bytes = INVALID_OPCODE): Fault {
  return patch(workload, placeOf(runner, workload, symbol).start, bytes);
}

function flip(workload: string, register: string, time: number): Fault {
  return { workload, kind: "register-flip", address: 0n, time, value: 40n, register };
}

function evidenceOf(...faults: Fault[]) {
  const run = runner.open(faults[0].workload);
  for (const fault of faults) {
    run.advanceTo(fault.time);
    run.inject(fault);
  }
  const evidence = run.finish(runner.corruptedCells(faults[0]));
  return { ...judge(evidence), ...evidence, steps: evidence.events.map(({ kind }) => kind).join(" ") };
}

/** A moment at which the graphics task holds the display's lock. */
function holdingDisplayLock() {
  const rip = placeOf(runner, "graphics", "compositor::composite").start;
  return { time: timeOf(runner, "graphics", rip), rip };
}

function badChannelPointer(): Fault {
  const send = placeOf(runner, ITC, "rendezvous::RendezvousChannel::send").start;
  return flip(ITC, "rdi", timeOf(runner, ITC, send, 20));
}

describe("a recovered run", () => {
  it("is restart-task after a bad pointer in a register", () => {
    expect(evidenceOf(badChannelPointer())).toMatchObject({
      outcome: "restart-task",
      steps: "exception unwind restart",
      evidence: expect.stringMatching(/page fault \(#PF\) in (token|rendezvous)::/),
    });
  });

  it("has leaked the message if the unwinder gives up on a sender that owns one", () => {
    const fault = { ...badChannelPointer(), register: "rip" };
    // A string of 24 bytes and its text, in blocks of 32 and 16.
    expect(executedRow(runner, fault)).toMatchObject({ outcome: "restart-task", leakedBytes: 32 + 16 });
  });

  it("has no count of leaked bytes if the fault has made nonsense of the heap's counters", () => {
    const bytesInUse = placeOf(runner, ITC, "heap::HEAPS").start + 64n;
    const counter: Fault = { workload: ITC, kind: "word", address: bytesInUse, time: 0, value: 1n << 60n };
    expect(evidenceOf(counter, badChannelPointer())).toMatchObject({
      outcome: "restart-task",
      heldBytes: null,
    });
  });

  it("is reload-cell after a bad opcode, once a restart has not helped", () => {
    expect(evidenceOf(protectionFaultIn(runner, "graphics", "shapes::fillCircle"))).toMatchObject({
      outcome: "reload-cell",
      detail: "corrupted-cell",
      steps: "exception unwind restart exception unwind reload restart",
      evidence:
        "The first sign was a general protection fault (#GP) in shapes::fillCircle. " +
        "After 2 faults and 2 restarts, and a reload of shapes, the run ended with the right result.",
    });
  });

  it("is still watched after the cell that holds a hook has been reloaded", async () => {
    const reloading = await runnerWith({ workloads: ["spawn"], policy: "reload" });
    const { start } = placeOf(reloading, "spawn", "task_exit::exitTask");
    const time = timeOf(reloading, "spawn", start, 2);
    const run = reloading.open("spawn");
    run.advanceTo(time);
    const original = run.machine.readVirtual(start, 1)!;
    run.machine.writeVirtual(start, Uint8Array.from(INVALID_OPCODE));
    run.advanceTo(time + 1);
    run.machine.writeVirtual(start, original);
    // The killed child fails its parent, whose restart is the first call into the new copy.
    expect(
      run
        .finish()
        .events.map(({ kind, note }) => `${kind} ${note}`)
        .slice(-2),
    ).toEqual(["reload task_exit", "restart parent"]);
  });
});

describe("a failed run", () => {
  it("is incomplete-unwinding when an invalid opcode under a lock makes the unwinder misread the stack", () => {
    const fault = patchEntry("graphics", "compositor::composite");
    const run = runner.open("graphics");
    run.advanceTo(timeOf(runner, "graphics", placeOf(runner, "graphics", "display::Display::refresh").start));
    const mutex = run.machine.register("rdi") + 8n;
    run.advanceTo(holdingDisplayLock().time);
    const holder = run.machine.readU64(mutex);
    expect(evidenceOf(fault)).toMatchObject({
      outcome: "incomplete-unwinding",
      steps: "exception unwind restart",
      evidence: expect.stringContaining(
        `graphics waits for the lock at 0x${mutex.toString(16)}, which the unwinding of graphics (task ${holder}) left taken`,
      ),
    });
  });

  it("is hung-task when an instruction jumps to itself", () => {
    expect(evidenceOf(patchEntry("graphics", "shapes::fillCircle", JUMP_TO_ITSELF))).toMatchObject({
      outcome: "hung-task",
      detail: "spinning",
      steps: "",
      evidence: expect.stringContaining("graphics is still running"),
    });
  });

  it("is incomplete-unwinding when a lock's holder jumps where no cell lies", () => {
    const { time, rip } = holdingDisplayLock();
    expect(evidenceOf(flip("graphics", "rip", time))).toMatchObject({
      outcome: "incomplete-unwinding",
      detail: "lock",
      evidence: expect.stringContaining(
        `the unwinder gave up at 0x${((rip ^ (1n << 40n)) - 1n).toString(16)}`,
      ),
    });
  });
});
