import { describe, expect, it } from "vitest";
import { SERIAL_CAPACITY } from "../../src/machine/index.js";
import {
  CODE,
  DATA,
  HANDLER,
  installHandler,
  LIDT,
  machineWith,
  mapApics,
  MODES,
  runFor,
} from "./tiny-guest.js";

const COUNT_IN_THREES = "48ffc0 48ffc0 48ffc0 ebf5 ; inc rax three times, and again";
const PERIODIC_TIMER = `
  c70425 e0038000 0b000000 ; divide by 1
  c70425 20038000 20000200 ; periodic, vector 32
  c70425 80038000 e7030000 ; every 1,000 instructions`;
const END_OF_INTERRUPT = "c70425 b0008000 00000000";

describe.each(MODES)("with translation %s", (translation) => {
  it("stops at its exact limit, wherever that lies in a block", () => {
    const machine = machineWith(COUNT_IN_THREES, { translation });
    const start = machine.instructions;
    for (const time of [1, 2, 5, 1000, 1001, 4003, 300_002]) {
      expect(machine.run(start + time)).toEqual({ kind: "limit" });
      expect(machine.instructions).toBe(start + time);
      expect(machine.register("rax")).toBe(BigInt(time - Math.floor(time / 4)));
    }
  });

  it("stops at a breakpoint inside hot code on every round, until it is removed", () => {
    const machine = machineWith(COUNT_IN_THREES, { translation });
    runFor(machine, 4000);
    const address = BigInt(CODE + 6);
    machine.addBreakpoint(address);
    for (const count of [3002n, 3005n]) {
      expect(runFor(machine, 1000)).toEqual({ kind: "breakpoint", address });
      expect(machine.register("rax")).toBe(count);
    }
    machine.removeBreakpoint(address);
    expect(runFor(machine, 1000).kind).toBe("limit");
  });

  it("stops at a breakpoint in a callee on another page", () => {
    const machine = machineWith("e8 fbef0f00 ebf9 ; call DATA, and again", { translation });
    machine.writePhysical(DATA, Uint8Array.of(0x48, 0xff, 0xc0, 0xc3));
    runFor(machine, 4000);
    machine.addBreakpoint(BigInt(DATA + 3));
    expect(runFor(machine, 1000).kind).toBe("breakpoint");
    expect(machine.register("rax")).toBe(1001n);
  });

  it("interrupts a rep with a huge count at the limit", () => {
    const machine = machineWith("4889df 48ffc9 f3aa ; mov rdi, rbx; dec rcx; rep stosb", { translation });
    expect(runFor(machine, 10_002).kind).toBe("limit");
    expect(machine.register("rdi")).toBe(BigInt(DATA + 10_000));
  });

  it("reports a watched byte after the instruction that touches it, and no byte beside it", () => {
    const machine = machineWith("8b03 ff4304 ebf9 ; read [rbx]; increment [rbx+4]; again", { translation });
    runFor(machine, 3000);
    const remove = machine.watch({ physical: DATA + 6, length: 8 }, "write");
    expect(runFor(machine, 100)).toEqual({ kind: "watchpoint", physical: DATA + 6, access: "write" });
    expect(machine.readU64(BigInt(DATA + 4))).toBe(1001n);
    remove();
    machine.watch({ physical: DATA + 8, length: 1 }, "any");
    machine.watch({ physical: DATA, length: 4 }, "write");
    expect(runFor(machine, 100).kind).toBe("limit");
    machine.watch({ physical: DATA + 7, length: 1 }, "read");
    expect(runFor(machine, 100)).toEqual({ kind: "watchpoint", physical: DATA + 7, access: "read" });
  });

  it("keeps only the start of a flood of output", () => {
    const machine = machineWith("66baf803 ee fec0 ebfb ; send al and increment it, for ever", {
      translation,
    });
    runFor(machine, 1 + 3 * 100_000);
    expect(machine.serialLength).toBe(100_000);
    expect(machine.serialOutput()).toEqual(Uint8Array.from({ length: SERIAL_CAPACITY }, (_, index) => index));
  });

  it("finds that a loop repeats, with or without a timer that interrupts it", () => {
    const plain = machineWith("803301 ebfb ; toggle a bit of [rbx], for ever", { translation });
    const stop = runFor(plain, 1e6, { detectRepeats: true });
    expect(stop.kind === "repeat" && stop.period % 4).toBe(0);

    const timed = machineWith(`${LIDT} ${PERIODIC_TIMER} \n fb 90 90 ebfc`, { translation });
    mapApics(timed);
    installHandler(timed, `${END_OF_INTERRUPT} 48cf`);
    const timedStop = runFor(timed, 1e6, { detectRepeats: true });
    expect(timedStop.kind === "repeat" && timedStop.period % 1000).toBe(0);
  });

  it("finds a loop of faults that keeps interrupts off, though it is out of step with the timer", () => {
    const machine = machineWith(`${LIDT} ${PERIODIC_TIMER} \n 0f0b`, { translation });
    mapApics(machine);
    installHandler(
      machine,
      "bc00004000 b9f4010000 ffc9 75fc 0f0b ; a new stack, count down from 500, and fault",
    );
    expect(runFor(machine, 50_000, { detectRepeats: true })).toEqual({ kind: "repeat", period: 1003 });
  });

  it("sees no repeat in such a loop while it waits for the timer's count", () => {
    const machine = machineWith(`${LIDT} ${PERIODIC_TIMER} \n 0f0b`, { translation });
    mapApics(machine);
    const exitAtSeven = "833c25 90038000 07  7502 e6f4  31c0";
    installHandler(machine, `bc00004000 b9f4010000 ffc9 75fc ${exitAtSeven} 90 0f0b`);
    expect(runFor(machine, 5e6, { detectRepeats: true }).kind).toBe("exit");
  });

  it("keeps the timer's count and its interrupts exact through long spells with interrupts off", () => {
    const listing = `${LIDT} ${PERIODIC_TIMER}
      69c0 21000000 030425 90038000   ; eax = 33 eax + the timer's count
      89c1 81e1 ff0f0000 ffc1         ; count down from a number that depends on it
      ffc9 75fc
      a810 7403 fb 90 fa              ; sometimes let an interrupt in
      ebdc`;
    const [stepped, machine] = [0, 1].map(() => {
      const each = machineWith(listing, { translation });
      mapApics(each);
      installHandler(each, `ffc2 ${END_OF_INTERRUPT} 48cf`);
      each.setRegister("rdx", 0n);
      return each;
    });
    stepped.trace(() => undefined);
    for (let piece = 1; piece <= 60; piece++) {
      for (const each of [stepped, machine]) runFor(each, piece * 250);
      expect(machine.stateEquals(stepped.checkpoint()), `piece ${piece}`).toBe(true);
    }
    expect(machine.register("rdx")).toBeGreaterThan(20n);
  });

  it.each([
    ["memory counts", "48ff03 31c0 ebf9"],
    ["a register counts", COUNT_IN_THREES],
    ["it waits for a time", "0f31 3d00000040 b800000000 72f2 f4"],
  ])("sees no repeat while %s", (_, listing) => {
    expect(runFor(machineWith(listing, { translation }), 1e6, { detectRepeats: true }).kind).toBe("limit");
  });
});

it("goes on after a marker, but not after an exit", () => {
  const machine = machineWith("b007 e6e9 b003 e6f4 ebfe");
  expect(machine.run(Infinity)).toEqual({ kind: "marker", value: 7 });
  expect(machine.run(Infinity)).toEqual({ kind: "exit", value: 3 });
  const time = machine.instructions;
  expect(machine.run(Infinity)).toEqual({ kind: "exit", value: 3 });
  expect(machine.instructions).toBe(time);
});

it.each([
  ["with interrupts off", "fa f4"],
  ["with no timer", "fb f4"],
  ["with interrupts off while the timer runs", `${PERIODIC_TIMER} \n fa f4`],
  ["in a handler that never ends its interrupt", `${LIDT} ${PERIODIC_TIMER} \n fb f4`],
])("ends a halt %s", (_, listing) => {
  const machine = machineWith(listing);
  mapApics(machine);
  installHandler(machine, "fb f4");
  expect(machine.run(Infinity)).toEqual({ kind: "dead-halt" });
});

it("skips idle time to the timer's next tick", () => {
  const machine = machineWith(`${LIDT} ${PERIODIC_TIMER} \n fb f4 ebfd`);
  mapApics(machine);
  installHandler(machine, `48ffc0 ${END_OF_INTERRUPT} 48cf`);
  runFor(machine, 100_500);
  expect(machine.register("rax")).toBe(100n);
  expect(machine.idleInstructions).toBe(100_500 - 6 - 100 * 5);
});

it("reports an exception with its frame, once its handler is next", () => {
  const machine = machineWith(`${LIDT} 890425 00000050 ; write to 0x50000000, which is not mapped`);
  installHandler(machine, "f4");
  const rsp = machine.register("rsp");
  const frame = { rip: BigInt(CODE + 8), rsp, faultAddress: 0x5000_0000n };
  expect(machine.run(Infinity, { stopOnExceptions: true })).toEqual({
    kind: "exception",
    vector: 14,
    errorCode: 2,
    ...frame,
  });
  expect(machine.register("rip")).toBe(BigInt(HANDLER));
});
