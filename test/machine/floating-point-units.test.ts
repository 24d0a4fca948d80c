// What a Linux process cannot show of the x87 and SSE units. validation/floating-point.test.ts has their arithmetic.
import { describe, expect, it } from "vitest";
import { assemble, MODE_MEMORY_MIB, modeImage } from "../../src/experiments/bench/mode-image.js";
import { bootMachine } from "../../src/machine/index.js";
import { DATA, installHandler, LIDT, machineWith, MODES, runFor, writeQuadword } from "./tiny-guest.js";

const CR0 = { MP: 2, EM: 4, TS: 8, NE: 0x20 };
const CR4 = { OSFXSR: 0x200, OSXMMEXCPT: 0x400 };
const [UD, NM, MF, XM] = [6, 7, 16, 19];
const OFFSETS = { mxcsr: 24, st0: 32, xmm0: 160 };
const hex32 = (value: number) => Buffer.from(Uint32Array.of(value).buffer).toString("hex");

function withControl(cr0: number, cr4: number, listing: string, options = {}) {
  const setUp = `${LIDT} b8 ${hex32(0x8001_0011 | cr0)} 0f22c0 b8 ${hex32(0x20 | cr4)} 0f22e0`;
  const machine = machineWith(`${setUp} ${listing} e6f4`, options);
  installHandler(machine, "f4");
  runFor(machine, 5);
  return machine;
}

describe.each(MODES)("with translation %s", (translation) => {
  const vectorOf = (cr0: number, cr4: number, listing: string) => {
    const stop = runFor(withControl(cr0, cr4, listing, { translation }), 100, { stopOnExceptions: true });
    return stop.kind === "exception" ? stop.vector : stop.kind;
  };

  it.each([
    ["fld1", "d9e8", [NM, NM, "exit"]],
    ["a reserved x87 encoding", "d9d1", [NM, NM, UD]],
    ["fxsave", "0fae03", [NM, NM, "exit"]],
    ["fwait", "9b", ["exit", NM, "exit"]],
    ["MMX's pxor", "0fefc0", [UD, NM, "exit"]],
    ["SSE's pxor", "660fefc0", [UD, NM, UD]],
    ["movups", "0f1003", [UD, NM, UD]],
    ["stmxcsr", "0fae1b", [UD, NM, UD]],
  ])("%s heeds CR0.EM, CR0.TS and CR4.OSFXSR", (_, listing, expected) => {
    expect([
      vectorOf(CR0.EM, CR4.OSFXSR, listing),
      vectorOf(CR0.TS | CR0.MP, CR4.OSFXSR, listing),
      vectorOf(0, 0, listing),
    ]).toEqual(expected);
  });

  it("reports unmasked exceptions as CR0.NE and CR4.OSXMMEXCPT say", () => {
    const x87 = "66c7037e03 d92b ; unmask invalid operations \n d9e1 ; fabs of nothing \n 9b";
    expect([CR0.NE, 0].map((cr0) => vectorOf(cr0, 0, x87))).toEqual([MF, "exit"]);
    const sse = "c703001f0000 0fae13 ; the same \n 0f5ec0 ; 0/0 \n";
    expect([CR4.OSXMMEXCPT, 0].map((cr4) => vectorOf(0, CR4.OSFXSR | cr4, sse))).toEqual([XM, UD]);
  });
});

it("saves the XMM registers only with CR4.OSFXSR", () => {
  const saved = [CR4.OSFXSR, 0].map((cr4) => {
    const machine = withControl(0, cr4, "0fae03");
    machine.writePhysical(DATA, new Uint8Array(512).fill(0xee));
    machine.run(Infinity);
    return machine.readPhysical(DATA, 512).indexOf(0xee);
  });
  expect(saved).toEqual([416, OFFSETS.xmm0]);
});

it("has the manuals' layout of the environment in real mode, with linear addresses", () => {
  const realMode = `
    b81000 8ed8 8ec0 0f20c0 24fe 0f22c0 ea 1480 0000 ; leave protected mode
    b80009 8ed8 d9061000 d9362000 e6f4               ; ds = 0x900; fld [0x10]; fnstenv [0x20]`;
  const machine = bootMachine(modeImage("protected", assemble("ea 00800000 0800")), {
    memoryMiB: MODE_MEMORY_MIB,
  });
  writeQuadword(machine, 0x10_0808, 0x0000_9b00_0000_ffffn);
  machine.writePhysical(0x8000, assemble(realMode));
  expect(runFor(machine, 100).kind).toBe("exit");
  const words = [...new Uint16Array(machine.readPhysical(0x9020, 14).buffer)];
  expect(words).toEqual([0x37f, 0x3800, 0x7fff, 0x8019, 0x106, 0x9010, 0]);
});

it("keeps the registers of each CPU in the checkpoint", () => {
  const machine = withControl(0, CR4.OSFXSR, "d9e8 660f76c0 ; fld1, pcmpeqd xmm0, xmm0 \n", { cpus: 2 });
  const [before, initial] = [machine.checkpoint(), machine.floatingPointState()];
  machine.run(Infinity);
  const state = Buffer.from(machine.floatingPointState(0));
  expect(state.toString("hex", OFFSETS.st0, OFFSETS.st0 + 10)).toBe("0000000000000080ff3f");
  expect(state.toString("hex", OFFSETS.xmm0, OFFSETS.xmm0 + 16)).toBe("ff".repeat(16));
  expect(state.readUInt32LE(OFFSETS.mxcsr)).toBe(0x1f80);
  expect(machine.floatingPointState(1)).toEqual(initial);

  machine.restore(before);
  expect(machine.floatingPointState()).toEqual(initial);
  machine.setFloatingPointState(state, 1);
  expect(machine.stateEquals(before)).toBe(false);
  expect(() => machine.setFloatingPointState(new Uint8Array(3))).toThrow("416 bytes, not 3");
});

it("does not take a loop that counts in an XMM register for a repeat", () => {
  const loop = (step: string) => withControl(0, CR4.OSFXSR, `660f76c9 ${step} ebfa`);
  expect(runFor(loop("660fd4c1"), 200_000, { detectRepeats: true }).kind).toBe("limit");
  const toggling = loop("660fefc1");
  expect(runFor(toggling, 200_000, { detectRepeats: true }).kind).toBe("repeat");
});
