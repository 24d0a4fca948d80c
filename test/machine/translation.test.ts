// What a translation assumes of addresses must hold wherever pages end and mappings change.
import { describe, expect, it } from "vitest";
import { type Machine, machineAt } from "../../src/machine/index.js";
import { bytesOf, CODE, DATA, machineWith, PAGE_DIRECTORY, writeQuadword } from "./tiny-guest.js";
import { FULL, Random, TIME_LIMIT } from "./validation/support/random.js";

const PAGE_TABLE = 0x50_0000;
const [RBX, RSP, RBP, RSI, RDI] = [3, 4, 5, 6, 7];
const POINTERS = [RBX, RBP, RSI, RDI];
const HALT = [0xfa, 0xf4];

const int32 = (value: number) => [...new Uint8Array(Int32Array.of(value).buffer)];
const code = (listing: string) => [...bytesOf(listing)];
const at = (register: number, base: number, distance: number) => [
  0x80 | (register << 3) | base,
  ...(base === RSP ? [0x24] : []),
  ...int32(distance),
];

/** Statements on pointers that lie near the ends of pages. `depth` names the loop's counter, from r8 up. */
function statements(random: Random, depth: number): number[] {
  const pointer = () => random.pick(POINTERS);
  const near = () => random.below(160) - 80;
  const body = () => (depth < 3 ? statements(random, depth + 1) : []);
  const repeated = (inner: number[]) => [
    ...[0x41, 0xb8 + depth, ...int32(1 + random.below(5))],
    ...[...inner, 0x41, 0xff, 0xc8 + depth, 0x0f, 0x85, ...int32(-inner.length - 9)],
  ];
  const makers = [
    () => [0x48, 0x03, ...at(0, random.pick([...POINTERS, RSP]), near())],
    () => [0x48, 0x01, ...at(0, pointer(), near())],
    () => [0x88, ...at(0, pointer(), near()), ...code("48 c1 c0 07")],
    () => [...code("48 31 04 25"), ...int32(DATA + 0x8000 + near())],
    () => [0x48, 0x83, random.pick([0xc0, 0xe8]) + pointer(), near() & 0xff],
    () => [0x48, 0x8d, ...at(pointer(), pointer(), near())],
    () => [0x48, 0x89, 0xc0 | (pointer() << 3) | pointer()],
    () => [0x50, ...body(), 0x5a, ...code("48 01 d0")],
    () => [0xb9, ...int32(random.below(40)), ...code(random.pick(["f3 a4", "f3 48 a5", "f3 66 ab"]))],
    // Another frame for one of the pages in use.
    () => [...code("48 81 34 25"), ...int32(PAGE_TABLE + 8 * (7 + random.below(2))), ...int32(0x1000)],
    () => repeated(body()),
    () => {
      const inner = body();
      return [0xa8, 1 << random.below(8), 0x0f, 0x84, ...int32(inner.length), ...inner];
    },
    () => {
      const callee = [...body(), 0xc3];
      return [0xe9, ...int32(callee.length), ...callee, 0xe8, ...int32(-callee.length - 5)];
    },
    // A call through rcx, which the dispatcher runs while the caller's translation waits.
    () => {
      const callee = [...body(), 0xc3];
      return [
        0xe9,
        ...int32(callee.length),
        ...callee,
        ...code("48 8d 0d"),
        ...int32(-callee.length - 7),
        0xff,
        0xd1,
      ];
    },
    // A loop whose pushes do not balance.
    () => [...code("49 89 e4"), ...repeated(code("50 48 03 44 24 08")), ...code("4c 89 e4")],
  ];
  return Array.from({ length: 2 + random.below(6) }, () => random.pick(makers)()).flat();
}

/** The pages from DATA up lie in scattered frames. */
function scatteredMachine() {
  const machine = machineWith("90");
  for (let page = 0; page < 256; page++)
    writeQuadword(machine, PAGE_TABLE + 8 * page, DATA + ((page * 37) % 256) * 0x1000 + 3);
  writeQuadword(machine, PAGE_DIRECTORY + 8, PAGE_TABLE + 3);
  machine.writePhysical(DATA, Uint8Array.from(new Random("memory").bytes(1 << 16)));
  return machine;
}

function expectAlike(reference: Machine, other: Machine, what: string) {
  const end = reference.checkpoint();
  expect(other.memoryDifferences(end), what).toEqual([]);
  expect(other.stateEquals(end), what).toBe(true);
}

describe("translated code does what the executor does", { timeout: TIME_LIMIT }, () => {
  it.each([
    ["always", 3, FULL ? 3000 : 150],
    ["hot", 7000, FULL ? 100 : 6],
  ] as const)("near the ends of pages, with translation %s", (translation, rounds, programs) => {
    const random = new Random(`pointers ${translation}`);
    const reference = scatteredMachine();
    const start = reference.checkpoint();
    const translating = machineAt(start, { translation });
    reference.trace(() => undefined);
    for (let program = 0; program < programs; program++) {
      const aim = (register: number, page: number) => [
        0xb8 + register,
        ...int32(DATA + page * 0x1000 + 8 * random.below(16) - 64),
      ];
      const round = [...POINTERS.flatMap((each) => aim(each, 8)), ...aim(RSP, 64), ...statements(random, 0)];
      const bytes = [
        0x41,
        0xbf,
        ...int32(rounds),
        ...round,
        ...code("41 ff cf 0f 85"),
        ...int32(-round.length - 9),
        ...HALT,
      ];
      for (const machine of [reference, translating]) {
        machine.restore(start);
        machine.writePhysical(0x60_0000, Uint8Array.from(bytes));
        machine.setRegister("rip", 0x60_0000n);
        machine.run(start.instructions + 900_000);
      }
      expectAlike(reference, translating, Buffer.from(bytes).toString("hex"));
    }
  });

  it("when a callee takes its caller's place in the TLB, and then rewrites the caller", () => {
    const listing = `
      b9 64000000
      ff d3  48 83 c0 00  ff c9  75 f6  fa f4   ; 100 times: call rbx, and add a constant`;
    const callee = CODE + 1024 * 0x1000;
    const machine = machineWith(listing, { translation: "always" });
    // Every fourth call adds one to that constant.
    machine.writePhysical(
      callee,
      Uint8Array.from([...code("f6 c1 03  75 07  fe 04 25"), ...int32(CODE + 10), 0xc3]),
    );
    machine.setRegister("rbx", BigInt(callee));
    expect(machine.run(machine.instructions + 1e4).kind).toBe("dead-halt");
    expect(machine.register("rax")).toBe(4n * ((25n * 26n) / 2n));
  });

  it.each([
    ["direct", "e8 f7ffffff"],
    ["indirect", "ff d3 909090"],
  ])("in a %s recursion far deeper than the host's stack", (_, call) => {
    const listing = `
      bc 00007000  b9 400d0300  e8 07000000  ; sum(200,000), which brings the stack into the TLB
      e8 02000000  fa f4                    ; and again, then halt
      e3 0b  ff c9  ${call}  ff c1  01 c8  c3   ; sum: eax += ecx, after sum(ecx - 1)`;
    const [reference, translating] = (["never", "always"] as const).map((translation) => {
      const machine = machineWith(listing, { translation });
      machine.setRegister("rbx", BigInt(CODE + 22));
      expect(machine.run(machine.instructions + 6e6).kind).toBe("dead-halt");
      return machine;
    });
    expect(reference.register("rax")).toBe((200_000n * 200_001n) % 2n ** 32n);
    expect(translating.register("rax")).toBe(reference.register("rax"));
    expect(translating.instructions).toBe(reference.instructions);
  });

  it.each([
    ["translations", "always", 9000, 1],
    ["blocks", "never", 24_000, 47],
  ] as const)("after more %s than there is room for", (_, translation, versions, length) => {
    const machine = machineWith("90", { translation });
    let sum = 0n;
    for (let version = 1; version <= versions; version++) {
      const additions = Array.from({ length }, () => [0x48, 0x05, ...int32(version)]).flat();
      machine.writePhysical(CODE + 0x100, Uint8Array.from([...additions, 0xeb, 0xfe]));
      machine.setRegister("rip", BigInt(CODE + 0x100));
      machine.run(machine.instructions + 200);
      sum += BigInt(version * length);
    }
    expect(machine.register("rax")).toBe(sum);
  });
});
