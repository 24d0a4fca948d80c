import { expect, it } from "vitest";
import type { Device, Machine } from "../../src/machine/index.js";
import { DATA, installHandler, LIDT, machineWith, mapApics, runFor } from "./tiny-guest.js";

const route = (pin: number, entry: string) =>
  `c70425 00006000 ${(0x10 + 2 * pin).toString(16)}000000 c70425 10006000 ${entry}`;

it("sends the PIT's ticks as NMIs to a CPU that has halted with interrupts off", () => {
  const machine = machineWith(`${LIDT} ${route(2, "00040000")}
    b034 e643 b0a9 e640 b004 e640 ; mode 2, every 1,193 ticks
    fa f4 ebfd`);
  mapApics(machine);
  installHandler(machine, "48cf");
  const times = [0, 1, 2].map(() => {
    expect(machine.run(Infinity, { stopOnExceptions: true })).toMatchObject({ kind: "exception", vector: 2 });
    return machine.instructions;
  });
  const nanoseconds = Math.floor((1193 * 1e9) / 1_193_182);
  expect([times[1] - times[0], times[2] - times[1]]).toEqual([nanoseconds, nanoseconds]);
});

it("holds a second NMI back until the first one's handler returns", () => {
  const machine = machineWith(`${LIDT} ebfe`);
  installHandler(machine, "48ffc0 90 90 48cf");
  runFor(machine, 1);
  machine.injectNmi();
  runFor(machine, 1);
  machine.injectNmi();
  runFor(machine, 3);
  expect(machine.register("rax")).toBe(1n);
  runFor(machine, 100);
  expect(machine.register("rax")).toBe(2n);
});

/** 500 instructions after a write to port 0x50, it copies the value to DATA and pulses pin 5. */
function delayLine(machine: Machine): Device {
  const state = Float64Array.of(Infinity, 0);
  return {
    claims: (space, address) => space === "port" && address === 0x50,
    read: () => state[1] + 1,
    write: (_space, _address, _size, value) => state.set([machine.instructions + 500, value]),
    nextEvent: () => state[0],
    onEvent() {
      state[0] = Infinity;
      machine.writePhysical(DATA, Uint8Array.of(state[1]));
      for (const level of [true, false]) machine.setIrq(5, level);
    },
    save: () => new Uint8Array(state.slice().buffer),
    load: (saved) => state.set(new Float64Array(saved.slice().buffer)),
  };
}

it("runs an attached device's ports, events, DMA and interrupt, also from a checkpoint", () => {
  const machine = machineWith(`${LIDT} ${route(5, "40000000")} b015 e650 fb f4`);
  mapApics(machine);
  installHandler(machine, "e450 0203 e6f4 ; exit with the port's value plus [rbx]");
  machine.attach(delayLine(machine));
  const start = machine.instructions;
  runFor(machine, 100);
  const checkpoint = machine.checkpoint();
  for (let round = 0; round < 2; round++) {
    expect(machine.run(Infinity)).toEqual({ kind: "exit", value: 0x16 + 0x15 });
    expect(machine.instructions - start).toBe(4 + 500 + 3);
    machine.restore(checkpoint);
    expect(machine.stateEquals(checkpoint)).toBe(true);
  }
});
