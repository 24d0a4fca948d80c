import { expect, it } from "vitest";
import { type Machine, scanCodesOf } from "../../src/machine/index.js";
import { bytesOf, CODE, installHandler, LIDT, machineWith, mapApics, runFor } from "./tiny-guest.js";
import { FULL, Random, TIME_LIMIT } from "./validation/support/random.js";

const SET_UP_PIC = "b011 e620 b020 e621 b004 e621 b001 e621";
const hex32 = (value: number) => Buffer.from(Uint32Array.of(value).buffer).toString("hex");
const out = (port: number, value: number, opcode = "ee") => `ba${hex32(port)} b8${hex32(value)} ${opcode}`;

it("leaves a guest alone that enables interrupts without setting up the 8259s", () => {
  expect(machineWith("fb f4").run(Infinity)).toEqual({ kind: "dead-halt" });
});

it("finds a repeat while the PIT ticks through the 8259", () => {
  const machine = machineWith(`${LIDT} ${SET_UP_PIC} b034 e643 b00c e640 b000 e640 fb ebfe`);
  installHandler(machine, "b020 e620 48cf");
  const stop = runFor(machine, 1e9, { detectRepeats: true });
  expect(stop.kind === "repeat" && stop.period % Math.floor(12e9 / 1_193_182)).toBe(0);
});

// Each loop keeps nothing of what it reads, so its registers recur while it waits.
it.each([
  ["the PIT's count", "b000 e643 e440 e440 3cf0 b000 77f2"],
  ["the PIT's output", "b001 e661 b0b0 e643 b000 e642 b010 e642 e461 a820 b000 74f8"],
  ["ACPI's timer", "66ba0806 ed 3d00400000 b800000000 72f3"],
  ["a periodic flag of the clock", "b00c e670 e471 a840 b000 74f8"],
  ["an interrupt of the clock", `${LIDT} ${SET_UP_PIC} b0fb e621 b00b e670 b042 e671 fb ebfe`],
  [
    "the PIT's next tick, unmasking it now and then",
    `${LIDT} ${SET_UP_PIC} b034 e643 b0a9 e640 b004 e640 b0ff e621 b0fe fb e621 ebf5`,
  ],
])("sees no repeat in a guest that waits for %s", (_, listing) => {
  const machine = machineWith(`${listing} 31c0 e6f4`);
  installHandler(machine, "31c0 e6f4");
  expect(runFor(machine, 1e8, { detectRepeats: true })).toEqual({ kind: "exit", value: 0 });
  expect(machine.instructions).toBeGreaterThan(900_000);
});

it.each([
  ["port 0x604", out(0x604, 0x2400, "66ef")],
  ["port 0x3cf", out(0x3ce, 0x0506, "66ef")],
  ["port 0x60", `${out(0x60, 0xf0)} ${out(0x60, 3)}`],
])("names what it lacks: %s", (port, listing) => {
  const address = BigInt(CODE + bytesOf(listing).length - (listing.endsWith("66ef") ? 2 : 1));
  const feature = `a function of the device at ${port}`;
  expect(machineWith(listing).run(Infinity)).toEqual({ kind: "unsupported", address, feature });
});

/** A machine whose second CPU is about to run `listing` in real mode. */
function inRealMode(listing: string) {
  const machine = machineWith("c70425 00038000 00450c00 c70425 00038000 08460c00 f4", { cpus: 2 });
  mapApics(machine);
  machine.writePhysical(0x8000, bytesOf(listing));
  return machine;
}

it("names a BIOS service that it lacks", () => {
  expect(inRealMode("b402 cd13").run(Infinity)).toMatchObject({
    feature: "the BIOS service int 0x13 with AH = 0x02",
  });
});

/** Runs to the end in one go, and again in random steps from a checkpoint, and expects the same state. */
function expectSameInSteps(machine: Machine, random: Random, length: number) {
  const start = machine.checkpoint();
  const stop = runFor(machine, length);
  const end = machine.checkpoint();
  machine.restore(start);
  const until = start.instructions + length;
  let again;
  do
    again = machine.run(
      Math.min(until, machine.instructions + 1 + random.below(random.pick([5, length / 20]))),
    );
  while (again.kind === "limit" && machine.instructions < until);
  expect([again, machine.stateEquals(end), machine.memoryDifferences(end)]).toEqual([stop, true, []]);
  return stop;
}

const PORTS = [0x20, 0x21, 0xa0, 0xa1, 0x4d0, 0x40, 0x41, 0x42, 0x43, 0x43, 0x60, 0x61, 0x64, 0x70, 0x71, 0x71, 0x1ce, 0x1cf, 0x510, 0x511, 0xcfc, 0xef]
  .concat([0x3f8, 0x3f9, 0x3fa, 0x3fb, 0x3fc, 0x3fd, 0x3fe, 0x3c0, 0x3c4, 0x3c7, 0x3c9, 0x3d4, 0x3d5, 0x3da, 0x608]); // prettier-ignore
const HPET_REGISTERS = [0x10, 0x10, 0x20, 0xf0, 0xf4, 0x100, 0x108, 0x10c, 0x120, 0x128, 0x140, 0x148];

function randomAccess(random: Random) {
  const value = random.pick([
    random.below(16),
    random.below(256),
    random.below(1 << 16),
    random.below(2 ** 32),
  ]);
  const port = random.pick(PORTS);
  if (random.chance(0.15)) return `c70425 ${hex32(0x70_0000 + random.pick(HPET_REGISTERS))} ${hex32(value)}`;
  if (random.chance(0.03))
    return `c70425 00006000 ${hex32(0x10 + random.below(24))} c70425 10006000 ${hex32(value & 0x80ff)}`;
  if (random.chance(0.05)) return `b9${hex32(1 + random.below(3000))} e2fe`;
  if (random.chance(0.3)) return `ba${hex32(port)} ${random.pick(["ec", "66ed", "ed"])} 486bf61f 4801c6`;
  // Most bytes for the keyboard's controller from 0xd1 up would reset the machine.
  return out(
    port,
    port === 0x64 ? (value & 0xaf) | 0x20 : value,
    port >= 0x1ce ? random.pick(["ee", "66ef"]) : "ee",
  );
}

it(
  "takes the same course through random accesses to its devices, however often it is stopped",
  () => {
    const random = new Random("devices");
    const machine = machineWith("");
    mapApics(machine);
    installHandler(machine, "486bf603 4801ce 50 b020 e6a0 e620 58 c70425 b0008000 00000000 48cf");
    machine.sendKeys(scanCodesOf("some keys"));
    machine.sendSerial(Buffer.from("some bytes"));
    const blank = machine.checkpoint();
    const ends = new Set<string>();
    for (let round = 0; round < (FULL ? 3000 : 60); round++) {
      machine.restore(blank);
      const accesses = Array.from({ length: 200 }, () => randomAccess(random));
      machine.writePhysical(CODE, bytesOf(`${LIDT} ${SET_UP_PIC} fb ${accesses.join("")} f4 ebfd`));
      ends.add(expectSameInSteps(machine, random, 200_000).kind);
      if (round % 10 === 0) expect(machine.screen().pixels.length).toBeGreaterThan(0);
    }
    expect([...ends]).toEqual(expect.arrayContaining(["limit", "dead-halt"]));
  },
  TIME_LIMIT,
);

it("answers or refuses random calls of the firmware, whatever its data area holds", () => {
  const random = new Random("firmware");
  const machine = inRealMode("90");
  machine.addBreakpoint(0n);
  machine.run(Infinity);
  machine.removeBreakpoint(0n);
  const blank = machine.checkpoint();
  const ends = { "dead-halt": 0, unsupported: 0 } as Record<string, number>;
  for (let round = 0; round < (FULL ? 20_000 : 600); round++) {
    machine.restore(blank);
    const words = () => random.pick([0, 0xffff, random.below(32), random.below(1 << 16)]);
    for (const name of ["rbx", "rcx", "rdx", "rdi", "rbp"] as const)
      machine.setRegister(name, BigInt(words()));
    const service = random.pick([random.below(0x14), 0x4f, 0xe8]);
    machine.setRegister("rax", BigInt(service * 256 + random.pick([random.below(20), random.below(256)])));
    if (random.chance(0.3)) machine.writePhysical(0x440, Uint8Array.from(random.bytes(80)));
    machine.writePhysical(
      0x8000,
      bytesOf(
        `bc0070 68${random.pick(["0010", "ffff"])} 07 cd${random.pick(["10", "10", "10", "15", "1a"])} f4`,
      ),
    );
    ends[runFor(machine, 100).kind]++;
  }
  expect(Object.keys(ends)).toHaveLength(2);
  expect(Math.min(...Object.values(ends))).toBeGreaterThan(50);
});
