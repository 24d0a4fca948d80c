import { describe, expect, it } from "vitest";
import { AccessKind, type Machine } from "../../src/machine/index.js";
import {
  bytesOf,
  CODE,
  DATA,
  machineWith,
  MODES,
  PAGE_DIRECTORY,
  runFor,
  writeQuadword,
} from "./tiny-guest.js";

describe.each(MODES)("with translation %s", (translation) => {
  it("runs the host's change to the next instruction of a hot block, and a restore undoes it", () => {
    const machine = machineWith("90 4883c001 ebf9 ; nop; add rax, 1; again", { translation });
    runFor(machine, 3001);
    const checkpoint = machine.checkpoint();
    for (const step of [5, 1, 9, 5]) {
      machine.restore(checkpoint);
      if (step !== 1) machine.writePhysical(CODE + 4, Uint8Array.of(step));
      runFor(machine, 3000);
      expect(machine.register("rax")).toBe(BigInt(1000 + 1000 * step));
    }
  });

  it.each([
    ["is copied into its caller", 1],
    ["has a translation of its own", 60],
  ])("runs a change to a callee on another page, which %s", (_, length) => {
    const machine = machineWith("e8 fbef0f00 ebf9 ; call DATA, and again", { translation });
    machine.writePhysical(DATA, bytesOf(`${"4883c001".repeat(length)} c3`));
    machine.setRegister("rip", BigInt(CODE));
    const round = length + 3;
    runFor(machine, 5 * round);
    // A second version of the caller is translated while its callee is known.
    machine.writePhysical(CODE + 5, bytesOf("90 ebf8"));
    runFor(machine, 95 * (round + 1));
    machine.writePhysical(DATA + 3, Uint8Array.of(2));
    runFor(machine, 100 * (round + 1));
    expect(machine.register("rax")).toBe(BigInt(200 * length + 100));
  });

  it("runs the guest's own change to its next instruction", () => {
    const machine = machineWith("fe05 03000000 4883c000 ebf4 ; increment the operand of add rax; again", {
      translation,
    });
    runFor(machine, 300);
    expect(machine.register("rax")).toBe(BigInt((100 * 101) / 2));
  });

  it("follows a changed page table at once, and the restored one after that", () => {
    const machine = machineWith("480303 ebfb ; add rax, [rbx]; again", { translation });
    writeQuadword(machine, DATA, 1);
    writeQuadword(machine, 2 * DATA, 1000);
    runFor(machine, 200);
    const checkpoint = machine.checkpoint();
    writeQuadword(machine, PAGE_DIRECTORY + 8, (2 * DATA) | 0x83);
    runFor(machine, 200);
    expect(machine.register("rax")).toBe(100_100n);
    machine.restore(checkpoint);
    runFor(machine, 200);
    expect(machine.register("rax")).toBe(200n);
  });

  it("sets a dirty bit again after the guest or a restore has cleared it", () => {
    const entry = PAGE_DIRECTORY + 8;
    const clearDirtyBit = `802425 ${Buffer.from(Int32Array.of(entry).buffer).toString("hex")} bf`;
    const machine = machineWith(`c60301 ${clearDirtyBit} ebf3 ; write [rbx], clear its page's bit; again`, {
      translation,
    });
    const clean = machine.checkpoint();
    const isDirtyAfter = (count: number) => runFor(machine, count) && (machine.ram[entry] & 0x40) !== 0;
    expect([301, 1, 2].map(isDirtyAfter)).toEqual([true, false, true]);
    machine.restore(clean);
    expect([0, 1].map(isDirtyAfter)).toEqual([false, true]);
  });

  it("holds a stuck bit through writes and restores, until it is freed", () => {
    const machine = machineWith("c60300 0203 ebf9 ; clear [rbx]; add al, [rbx]; again", { translation });
    runFor(machine, 300);
    const checkpoint = machine.checkpoint();
    const free = machine.stickBit(DATA, 1, 1);
    machine.restore(checkpoint);
    expect(machine.memoryDifferences(checkpoint)).toEqual([{ physical: DATA, length: 1 }]);
    runFor(machine, 30);
    free();
    runFor(machine, 30);
    expect(machine.register("rax")).toBe(20n);
  });
});

function traceOf(machine: Machine, count: number) {
  const start = machine.instructions;
  const accesses: [number, string, number, number][] = [];
  machine.trace(({ count, time, kind, physical, length }) => {
    for (let index = 0; index < count; index++)
      accesses.push([time[index] - start, AccessKind[kind[index]], physical[index], length[index]]);
  });
  runFor(machine, count);
  return accesses;
}

it("traces each access in order, split at pages, with a walk for every one", () => {
  const machine = machineWith("90 ff83 fe0f0000 ; nop; inc dword [rbx+0xffe]");
  const accesses = traceOf(machine, 2);
  expect(accesses.filter(([, kind]) => kind !== "PageWalk")).toEqual([
    [0, "Fetch", CODE, 1],
    [1, "Fetch", CODE + 1, 6],
    [1, "Read", DATA + 0xffe, 2],
    [1, "Read", DATA + 0x1000, 2],
    [1, "Write", DATA + 0xffe, 2],
    [1, "Write", DATA + 0x1000, 2],
  ]);
  const walked = accesses
    .filter(([time, kind]) => time === 0 && kind === "PageWalk")
    .map((access) => access[2]);
  expect(walked).toEqual([PAGE_DIRECTORY - 0x2000, PAGE_DIRECTORY - 0x1000, PAGE_DIRECTORY]);
});

it("lets a trace's sink look at the machine", () => {
  const machine = machineWith("48ff03 ebfb");
  machine.trace(() => machine.translate(0x40_0000n));
  runFor(machine, 40_000);
  expect(machine.readU64(BigInt(DATA))).toBe(20_000n);
});

it("lets the host look without setting an accessed bit, and refuses what is not there", () => {
  const machine = machineWith("f4");
  const checkpoint = machine.checkpoint();
  expect(machine.translate(BigInt(DATA + 5))).toMatchObject({
    physical: DATA + 5,
    writable: true,
    user: false,
  });
  expect(machine.readU64(0x7f_fffcn)).toBeNull();
  expect(machine.writeVirtual(0x7f_ffffn, Uint8Array.of(1, 1))).toBe(false);
  expect(machine.translate(1n << 55n)).toBeNull();
  expect(() => machine.readPhysical(8 << 20, 1)).toThrow(RangeError);
  expect(machine.memoryDifferences(checkpoint)).toEqual([]);
});

it("lists the runs of bytes that differ, up to a limit", () => {
  const machine = machineWith("f4");
  const checkpoint = machine.checkpoint();
  machine.writePhysical(DATA + 0xffd, Uint8Array.of(1, 0, 1, 1, 1));
  machine.writePhysical(7, Uint8Array.of(1));
  const runs = [
    [7, 1],
    [DATA + 0xffd, 1],
    [DATA + 0xfff, 3],
  ].map(([physical, length]) => ({ physical, length }));
  expect(machine.memoryDifferences(checkpoint, 5)).toEqual(runs);
  expect(machine.memoryDifferences(checkpoint, 4)).toBeNull();
});
