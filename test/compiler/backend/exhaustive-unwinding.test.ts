import { describe, expect, it } from "vitest";
import type { UnwindMode } from "../../../src/systems/compiled/cell-set.js";
import type { Machine } from "../../../src/machine/index.js";
import { bootTheseus, imageWith } from "../../support/theseus.js";
import { FULL } from "../../machine/validation/support/random.js";
import { backendFile } from "./support/native.js";

const [WINDOW_OPENS, WINDOW_CLOSES] = [0xa1, 0xa2];
const INVALID_OPCODE = { byte: 0x06, vector: 6 };
const BOOT_BUDGET = 200_000_000;

function runToMarker(machine: Machine, value: number) {
  for (;;) {
    const stop = machine.run(BOOT_BUDGET);
    expect(stop.kind, Buffer.from(machine.serialOutput()).toString()).toBe("marker");
    if (stop.kind === "marker" && stop.value === value) return;
  }
}

/** The next instruction raises #UD, this once. */
function raiseException(machine: Machine) {
  const rip = machine.register("rip");
  const original = machine.readVirtual(rip, 1)!;
  machine.writeVirtual(rip, Uint8Array.of(INVALID_OPCODE.byte));
  const stop = machine.run(machine.instructions + 2, { stopOnExceptions: true });
  expect(stop).toMatchObject({ kind: "exception", vector: INVALID_OPCODE.vector, rip });
  machine.writeVirtual(rip, original);
}

/** What the guest finds wrong at its end. Empty if nothing is. */
function complaintsOf(machine: Machine, limit: number) {
  let stop = machine.run(limit, { detectRepeats: true });
  while (stop.kind === "marker") stop = machine.run(limit, { detectRepeats: true });
  const serial = Buffer.from(machine.serialOutput())
    .toString()
    .replace(/^exception 6 .*\n( {2}0x.*\n)*/m, "");
  return stop.kind === "exit" && stop.value === 0 ? serial : `${serial}${stop.kind}`;
}

function raiseEverywhere(unwind: UnwindMode, stride: number) {
  const { image } = imageWith([backendFile("cells", "resource_cases.ts")], unwind);
  const machine = bootTheseus(image, { options: "init=resource_cases" });
  runToMarker(machine, WINDOW_OPENS);
  const start = machine.checkpoint();
  runToMarker(machine, WINDOW_CLOSES);
  const end = machine.instructions;
  expect(complaintsOf(machine, BOOT_BUDGET)).toBe("");
  const limit = end + 4 * (machine.instructions - end);

  const failures: string[] = [];
  let tried = 0;
  for (let time = start.instructions; time < end; time += stride, tried++) {
    machine.restore(start);
    machine.run(time);
    const rip = machine.register("rip");
    raiseException(machine);
    const complaints = complaintsOf(machine, limit);
    if (complaints !== "") failures.push(`0x${rip.toString(16)}: ${complaints}`);
  }
  return { tried, failures };
}

describe("an exception in a task that uses locks, mappings and heap blocks", () => {
  it("releases each exactly once, at every instruction, with asynchronous tables", async ({ annotate }) => {
    const { tried, failures } = raiseEverywhere("async", 1);
    await annotate(`${failures.length} of ${tried} instructions fail`);
    expect(tried).toBeGreaterThan(3000);
    expect(failures).toEqual([]);
  });

  it("often leaks or hangs with synchronous tables", async ({ annotate }) => {
    const { tried, failures } = raiseEverywhere("sync", FULL ? 1 : 41);
    await annotate(`${failures.length} of ${tried} instructions fail`);
    expect(failures.some((failure) => failure.includes("leaked"))).toBe(true);
    expect(failures.some((failure) => /repeat|limit/.test(failure))).toBe(true);
    expect(failures.length).toBeLessThan(tried);
  });
});
