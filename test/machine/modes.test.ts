// The general executor, which tracing selects, is the reference for the interpreter and the translator in each mode.
import { describe, expect, it } from "vitest";
import {
  assemble,
  CODE_ADDRESS,
  CPU_MODES,
  type CpuMode,
  dword,
  isLongMode,
  MODE_MEMORY_MIB,
  modeImage,
  selectorFor,
  SELECTORS,
} from "../../src/experiments/bench/mode-image.js";
import { runInMode } from "../../src/experiments/bench/mode-speed.js";
import { Operation } from "../../src/machine/core-contract/encoding.js";
import {
  bootMachine,
  decodeInstruction,
  GENERAL_REGISTERS,
  type Machine,
  machineAt,
} from "../../src/machine/index.js";
import { INSTRUCTION_TABLE } from "../../src/machine/instructions/table.js";
import { DATA, MODES, runFor, writeQuadword } from "./tiny-guest.js";
import { FULL, Random, TIME_LIMIT } from "./validation/support/random.js";

const [IDT, IDT_POINTER, HANDLER, POSITION] = [0x30_0000, 0x30_1000, 0x30_2000, 0x30_3000];
const PROGRAM = CODE_ADDRESS + 0x100;
const POINTERS = ["bb", "bd", "be", "bf"]
  .map((move, index) => `${move} ${dword(DATA + 0xfc0 + 16 * index)}`)
  .join(" ");

/** About to run PROGRAM. Every handler goes on at another of its bytes, with a good stack and good pointers. */
function machineIn(mode: CpuMode) {
  const isLong = isLongMode(mode);
  const start = assemble(`0f011c25 ${dword(IDT_POINTER)} cc`);
  const machine = bootMachine(modeImage(mode, start), { memoryMiB: MODE_MEMORY_MIB });
  const selector = BigInt(isLong ? SELECTORS.code64 : SELECTORS.code32);
  const gate = BigInt(HANDLER & 0xffff) | (selector << 16n) | (0x8en << 40n) | (BigInt(HANDLER >> 16) << 48n);
  for (let vector = 0; vector < 256; vector++) writeQuadword(machine, IDT + vector * (isLong ? 16 : 8), gate);
  writeQuadword(machine, IDT_POINTER, (BigInt(IDT) << 16n) | 0xfffn);
  machine.setRegister("rsp", 0x40_0000n);
  machine.writePhysical(
    HANDLER,
    assemble(`
      bc00004000 ${POINTERS}
      0fb60425 ${dword(POSITION)} 800425 ${dword(POSITION)} 25 ; eax = the position, which moves on
      05 ${dword(PROGRAM)} 68 ${dword(selectorFor(mode))} 50 ${isLong ? "48" : ""} cb ; retf there`),
  );
  machine.addBreakpoint(BigInt(PROGRAM));
  expect(machine.run(1000).kind).toBe("breakpoint");
  machine.removeBreakpoint(BigInt(PROGRAM));
  return machine;
}

/** Nothing that halts, does input or output, or changes the mode. */
const ROWS = INSTRUCTION_TABLE.filter(
  ({ operation }) => operation <= Operation.Jrcxz && (operation < Operation.Ins || operation > Operation.Out),
);
const POOLS = [
  ROWS,
  ROWS.filter(({ operation }) => operation <= Operation.Leave),
  ROWS.filter(({ operation }) => operation >= Operation.Push && operation <= Operation.Pop),
  ROWS.filter(({ operation }) => operation === Operation.Sse),
];

/** Valid instructions, whose memory mostly lies at one of the pointers, and whose branches are short. */
function plausibleProgram(random: Random, bits: 32 | 64) {
  const code: number[] = [];
  while (code.length < 300) {
    const row = random.pick(random.pick([...POOLS, POOLS[1], POOLS[1]]));
    const prefix =
      row.prefixes.at(0) ?? random.pick([...Array<string>(12).fill("np"), "66", "67", "64", "f3"]);
    const rex = bits === 64 && random.chance(0.4) ? [random.pick([0x48, 0x48, 0x4c, 0x40])] : [];
    const reg = (row.digit ?? random.below(3)) << 3;
    const onStack = [0x44 | reg, 0x24, 4 * random.below(8)];
    const atPointer = [
      0x40 | reg | random.pick([3, 5, 6, 7]),
      16 * random.below(6) + random.pick([0, 0, 0, 0, 13]),
    ];
    const modrm = row.modrm ?? random.pick([onStack, atPointer, atPointer, 0xc0 | reg | random.below(3)]);
    const isBranch = row.operands.some((operand) => operand.startsWith("J"));
    const rest = isBranch ? [0, 0, 0, 0] : [modrm, random.bytes(8)].flat();
    const bytes = [...(prefix === "np" ? [] : [parseInt(prefix, 16)]), ...rex, ...row.opcode, ...rest];
    const { status, length } = decodeInstruction(Uint8Array.from(bytes), bits);
    if (status === "valid") code.push(...bytes.slice(0, length));
  }
  return [...code, 0xcc];
}

function expectAlike(
  reference: Machine,
  engines: Machine[],
  prepare: (machine: Machine) => void,
  what: string,
) {
  const [stop, ...others] = [reference, ...engines].map((machine) => {
    prepare(machine);
    return runFor(machine, 800);
  });
  const end = reference.checkpoint();
  expect(others, what).toEqual([stop, stop]);
  for (const engine of engines) {
    expect(engine.memoryDifferences(end), what).toEqual([]);
    expect(engine.stateEquals(end), what).toBe(true);
  }
}

describe.each(CPU_MODES)("in %s mode", { timeout: TIME_LIMIT }, (mode) => {
  it("random programs run alike in every engine", () => {
    const random = new Random(`programs ${mode}`);
    const reference = machineIn(mode);
    const start = reference.checkpoint();
    reference.trace(() => undefined);
    const engines = MODES.map((translation) => machineAt(start, { translation }));
    let executed = 0;
    const programs = FULL ? 400 : 12;
    for (let program = 0; program < programs; program++) {
      const code = Buffer.from(
        program % 4 === 0 ? random.bytes(300) : plausibleProgram(random, mode === "64-bit" ? 64 : 32),
      );
      const data = Uint8Array.from(random.bytes(512));
      // The upper halves must mean nothing to 32-bit code.
      const upper = mode === "64-bit" ? 0n : BigInt(random.below(3)) << 40n;
      const prepare = (machine: Machine) => {
        machine.restore(start);
        machine.writePhysical(PROGRAM, code);
        machine.writePhysical(DATA + 0xf00, data);
        machine.setFloatingPointState(
          machine.floatingPointState().map((byte, at) => (at < 160 ? byte : data[at])),
        );
        for (const name of GENERAL_REGISTERS) machine.setRegister(name, machine.register(name) | upper);
        machine.setRegister("fsBase", mode === "64-bit" ? 0x20n : 0xffff_fff0n);
      };
      expectAlike(reference, engines, prepare, code.toString("hex"));
      executed += reference.instructions - start.instructions;
    }
    expect(executed).toBeGreaterThan(programs * 400);
  });

  it("the benchmark's program gives the hash that it stands for", () => {
    let hash = 1;
    const values = Array.from({ length: 256 }, () => (hash = (Math.imul(hash, 1664525) + 1013904223) >>> 0));
    values.sort((left, right) => left - right);
    for (let index = 0; index < 8192; index++)
      hash = (Math.imul(hash ^ values[index & 255], 0x1000193) ^ (hash >>> 15)) >>> 0;
    for (const translation of [...MODES, "hot" as const])
      expect(runInMode(mode, 1, { translation }).hash).toBe(BigInt(hash));
  });
});

describe.each(MODES)("with translation %s", (translation) => {
  it("the same bytes are decoded for the mode that runs them", () => {
    const machine = machineAt(machineIn("compatibility").checkpoint(), { translation });
    const [shared, back] = [PROGRAM + 0x40, PROGRAM + 0x20];
    machine.writePhysical(PROGRAM, assemble(`31c0 bb ${dword(back)} e9 ${dword(shared - PROGRAM - 12)}`));
    machine.writePhysical(back, assemble(`bb ${dword(back + 12)} ea ${dword(shared)} 0800 e6f4`));
    // In 32-bit code: inc eax, add eax, 2. In 64-bit code, the first is a prefix.
    machine.writePhysical(shared, assemble("40 83c002 ffe3"));
    expect(runFor(machine, 100)).toEqual({ kind: "exit", value: 5 });
  });

  it("32-bit code heeds a data segment's base from the next instruction on", () => {
    const machine = machineAt(machineIn("protected").checkpoint(), { translation });
    writeQuadword(machine, 0x10_0810, 0x00cf_9300_0004_ffffn);
    writeQuadword(machine, DATA, 0x20_0000_0001n);
    const add = `0305 ${dword(DATA)}`;
    machine.writePhysical(PROGRAM, assemble(`31c0 ${add} ${add} b110 b500 8ed9 ${add} e6f4`));
    expect(runFor(machine, 100)).toEqual({ kind: "exit", value: 0x22 });
  });
});
