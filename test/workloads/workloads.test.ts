import { beforeAll, describe, expect, it } from "vitest";
import { THESEUS_WORKLOADS } from "../../src/systems/theseus/names.js";
import { guestImage } from "../../src/systems/compiled/guest-image.js";
import { Kernel } from "../../src/systems/theseus/memory/kernel.js";
import { findScreen } from "../../src/systems/theseus/memory/screen.js";
import { judge } from "../../src/systems/theseus/outcome.js";
import type { Run } from "../../src/injector/run.js";
import type { CampaignRunner } from "../../src/injector/runner.js";
import { placeOf, runnerWith, timeOf } from "../support/injector.js";
import { defended, runTheseus } from "../support/theseus.js";

// Only an image with a watchdog has code for the reports of progress.
const image = guestImage("theseus", defended("watchdog"));
let runner: CampaignRunner;
beforeAll(async () => void (runner = await runnerWith({ watchdog: true })));

function lengthOf(workload: string): number {
  return runner.faultSpace.workloads.find((space) => space.workload === workload)!.instructions;
}

function kernelOf({ machine }: Run): Kernel {
  const read = (address: bigint, length: number) => machine.readVirtual(address, length);
  return new Kernel({ read, readWord: (address) => machine.readU64(address) }, image);
}

/** The times at which a run without a fault reports progress. */
function progressTimes(workload: string): number[] {
  const times: number[] = [];
  const run = runner.open(workload);
  run.watch((target) => {
    target.setBreakpoint(placeOf(runner, workload, "watchdog::noteProgress").start);
    return { done: false, onBreakpoint: () => void times.push(target.time()) };
  });
  run.advanceTo(Infinity);
  return times;
}

/** Changes the first byte of each copy of `text` in RAM, the image's own apart. */
function spoil({ machine }: Run, text: string): void {
  const ram = Buffer.from(machine.ram.buffer, machine.ram.byteOffset, machine.ram.length);
  for (let at = ram.indexOf(text, 0x10_0000 + image.image.length); at >= 0; at = ram.indexOf(text, at + 1))
    machine.writePhysical(at, Uint8Array.of(ram[at] ^ 1));
}

function finishSpoiled(workload: string, change: (run: Run) => void) {
  const run = runner.open(workload);
  run.advanceTo(lengthOf(workload) - 1);
  change(run);
  return judge(run.finish());
}

describe.each(THESEUS_WORKLOADS)("%s", (workload) => {
  it("does at least 200,000 instructions of work", () => {
    const run = runner.open(workload);
    const idleBefore = run.machine.idleInstructions;
    expect(judge(run.finish()).outcome).toBe("masked");
    expect(run.time - (run.machine.idleInstructions - idleBefore)).toBeGreaterThanOrEqual(200_000);
  });

  it("reports progress at least every 50,000 instructions", () => {
    const times = [0, ...progressTimes(workload), lengthOf(workload)];
    expect(Math.max(...times.slice(1).map((time, index) => time - times[index]))).toBeLessThanOrEqual(50_000);
  });

  it("has stack, heap, text, data and rodata in its working set", () => {
    const segments = runner.memoryMap(workload).filter(({ inWorkingSet }) => inWorkingSet);
    expect(new Set(segments.map(({ region }) => region))).toEqual(
      new Set(["stack", "heap", "text", "data", "rodata"]),
    );
    expect(segments.some(({ cell }) => cell === "cell_swap")).toBe(false);
  });

  it("ends correctly, and leaks nothing, after a task panics in mid-work", () => {
    const { start } = placeOf(runner, workload, "watchdog::noteProgress");
    const time = timeOf(runner, workload, start, Math.ceil(progressTimes(workload).length / 2));
    const run = runner.open(workload);
    run.advanceTo(time);
    run.machine.setRegister("rip", placeOf(runner, workload, "cell_panic").start);
    const evidence = run.finish();
    expect(evidence.heldBytes).toBe(run.golden.heldBytes);
    expect(judge(evidence)).toEqual({
      outcome: "restart-task",
      detail: "restarted",
      evidence: expect.stringContaining("the cell panicked"),
    });
  });
});

describe("the host's check", () => {
  it.each([
    // The sum of the squares from 100 to 199, by Faulhaber's formula.
    ["spawn", "2318350\n", "exit value 2 is wrong"],
    ["fs", "the square of 30 is", "line 31 of /work/archive is wrong"],
    ["fs", "the square of 57 is", "line 2 of /work/kept/note4 is wrong"],
    ["async-itc", "message 7\n", "arrival 8 is garbled"],
    ["rendezvous-itc", "7\nmessage 8\n", "message 6 came after 6"],
  ])("of %s finds one wrong bit in %j", (workload, text, evidence) => {
    expect(finishSpoiled(workload, (run) => spoil(run, text))).toEqual({
      outcome: "silent-corruption",
      detail: "",
      evidence: `The system noticed nothing, but its result is wrong: ${evidence}.`,
    });
  });

  it("of graphics finds one wrong pixel", () => {
    const verdict = finishSpoiled("graphics", (run) => {
      const { start, size } = findScreen(kernelOf(run));
      run.machine.writeVirtual(BigInt(start + size - 4), Uint8Array.of(0));
    });
    expect(verdict.outcome).toBe("silent-corruption");
  });
});

describe("the results", () => {
  it.each([
    [4, ""],
    [1, "watchdog reset-channels receiver-first"],
  ])("are the same on %i CPUs with the options '%s'", (cpus, options) => {
    const { stop, serial } = runTheseus(guestImage("theseus", defended(options)).image, { cpus, options });
    expect({ stop, serial }).toEqual({
      stop: { kind: "exit", value: 0 },
      serial: runTheseus(image.image).serial,
    });
  });
});
