// The general executor, which tracing selects, is the reference for every cache and shortcut of the machine.
import { describe, expect, it } from "vitest";
import { guestImage } from "../../src/systems/compiled/guest-image.js";
import {
  AccessKind,
  bootMachine,
  type Checkpoint,
  type Machine,
  machineAt,
} from "../../src/machine/index.js";
import { FULL, Random, TIME_LIMIT } from "./validation/support/random.js";
import { CODE, DATA, installHandler, LIDT, machineWith, MODES } from "./tiny-guest.js";

function atWorkloadStart(workload: string, cpus: number) {
  const append = `cpus=${cpus} workload=${workload}`;
  const machine = bootMachine(guestImage("theseus").image, {
    memoryMiB: 32,
    cpus,
    append,
    translation: "never",
  });
  expect(machine.run(1e8).kind).toBe("marker");
  return machine;
}

function expectAt(machine: Machine, checkpoint: Checkpoint, what: string) {
  expect(machine.instructions, what).toBe(checkpoint.instructions);
  expect(machine.memoryDifferences(checkpoint), what).toEqual([]);
  expect(machine.stateEquals(checkpoint), what).toBe(true);
}

function runInPieces(machine: Machine, until: number, random: Random) {
  for (;;) {
    const stop = machine.run(
      Math.min(until, machine.instructions + 1 + random.below(random.pick([5, 60_000]))),
    );
    if (stop.kind !== "limit" || machine.instructions === until) return stop;
  }
}

describe.each([
  ["spawn", 1],
  ["rendezvous-itc", 4],
])("Theseus's %s workload on %i CPUs", (workload, cpus) => {
  it("ends in the same state from every checkpoint, also in another machine", () => {
    const machine = atWorkloadStart(workload, cpus);
    const checkpoints = [machine.checkpoint()];
    while (machine.run(machine.instructions + 41_003).kind === "limit")
      checkpoints.push(machine.checkpoint());
    const [end, ...starts] = structuredClone([machine.checkpoint(), ...checkpoints.reverse()]);
    expect(starts.length).toBeGreaterThan(4);
    const other = machineAt(atWorkloadStart("fs", cpus).checkpoint());
    for (const start of starts) {
      other.restore(start);
      expect(other.stateEquals(end)).toBe(false);
      other.run(Infinity);
      expectAt(other, end, `from ${start.instructions}`);
    }
  });

  it(
    "takes the same course after a flipped bit in every engine, however often it is stopped",
    { timeout: TIME_LIMIT },
    () => {
      const random = new Random(`engines ${workload}`);
      const reference = atWorkloadStart(workload, cpus);
      const start = reference.checkpoint();
      const read = new Set<number>();
      reference.trace(({ count, kind, physical }) => {
        for (let index = 0; index < count; index++)
          if (kind[index] !== AccessKind.Write) read.add(physical[index]);
      });
      reference.run(Infinity);
      reference.trace(() => undefined);
      const [targets, length] = [[...read], reference.instructions - start.instructions];
      const engines = [...MODES, "hot" as const].map((translation) => machineAt(start, { translation }));

      let diverted = 0;
      for (let fault = 0; fault < (FULL ? 1000 : 12); fault++) {
        const [time, physical, bit] = [random.below(length / 4), random.pick(targets), random.below(8)];
        const inject = (machine: Machine) => {
          machine.restore(start);
          machine.run(start.instructions + time);
          machine.writePhysical(physical, Uint8Array.of(machine.ram[physical] ^ (1 << bit)));
          return start.instructions + length + 50_000;
        };
        const stop = reference.run(inject(reference));
        const end = reference.checkpoint();
        if (end.instructions !== start.instructions + length) diverted++;
        for (const engine of engines) {
          expect(runInPieces(engine, inject(engine), random)).toEqual(stop);
          expectAt(engine, end, `bit ${bit} of ${physical} at ${time}`);
        }
      }
      expect(diverted).toBeGreaterThan(0);
    },
  );
});

it(
  "runs random bytes in ring 0 alike in every engine, and lacks none of them",
  { timeout: TIME_LIMIT },
  () => {
    const random = new Random("random bytes");
    const reference = machineWith(LIDT);
    // Every handler goes on at the next of the program's bytes, with a good stack and a good pointer.
    const position = "00303000";
    installHandler(reference, `bc00004000 bb00002000 8b0425 ${position} ff0425 ${position} 05 08101000 ffe0`);
    const start = reference.checkpoint();
    reference.trace(() => undefined);
    const engines = MODES.map((translation) => machineAt(start, { translation }));
    let executed = 0;
    for (let program = 0; program < (FULL ? 1000 : 40); program++) {
      const bytes = Uint8Array.from(random.bytes(300));
      const [stop, ...others] = [reference, ...engines].map((machine) => {
        machine.restore(start);
        machine.writePhysical(CODE + 8, bytes);
        for (const name of ["rsi", "rdi", "rbp"] as const) machine.setRegister(name, BigInt(DATA));
        return machine.run(start.instructions + 1500);
      });
      const end = reference.checkpoint();
      executed += end.instructions - start.instructions;
      expect(stop.kind).not.toBe("unsupported");
      expect(others).toEqual([stop, stop]);
      for (const engine of engines) expectAt(engine, end, Buffer.from(bytes).toString("hex"));
    }
    expect(executed).toBeGreaterThan(10_000);
  },
);
