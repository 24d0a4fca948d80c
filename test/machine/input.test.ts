import { describe, expect, it } from "vitest";
import {
  decodeCheckpoints,
  encodeCheckpoints,
  type Machine,
  machineAt,
  scanCodesOf,
} from "../../src/machine/index.js";
import { installHandler, LIDT, machineWith, MODES, runFor } from "./tiny-guest.js";

const text = (machine: Machine) => Buffer.from(machine.serialOutput()).toString("latin1");
const ECHO = "66bafd03 ec a801 74f7 b2f8 ec ee ebf1 ; wait for a byte, and send it back";
const setUpPic = (mask: string) => `b011 e620 b020 e621 b004 e621 b001 e621 b0${mask} e621`;
const IDLE = "fb f4 ebfc";

/** Halts, and sends on what each interrupt brings from the serial port or the keyboard. */
function interruptDriven(source: "serial" | "keyboard", setUp = "") {
  const isSerial = source === "serial";
  const machine = machineWith(
    `${LIDT} ${setUpPic(isSerial ? "ef" : "fd")} ${setUp} 66baf903 b001 ee b2f8 ${IDLE}`,
  );
  installHandler(machine, `${isSerial ? "ec" : "e460"} ee b020 e620 48cf`);
  expect(machine.run(Infinity)).toEqual({ kind: "dead-halt" });
  return machine;
}

describe.each(MODES)("with translation %s", (translation) => {
  it("keeps unread input in a checkpoint, also through a file", () => {
    const machine = machineWith(ECHO, { translation });
    const start = machine.checkpoint();
    const message = "0123456789".repeat(500);
    machine.sendSerial(Buffer.from(message));
    runFor(machine, 1000);
    const middle = machine.checkpoint();
    expect(machine.waitingSerial).toBe(message.length - 125);
    runFor(machine, 100_000);
    expect(text(machine)).toBe(message);
    const end = machine.checkpoint();

    const stored = decodeCheckpoints(encodeCheckpoints([start, middle, end]), "file");
    expect(stored[1].base).toBe(stored[2].base);
    const other = machineAt(stored[1], { translation });
    runFor(other, 100_000);
    expect([other.stateEquals(end), other.memoryDifferences(end)]).toEqual([true, []]);
    other.restore(stored[0]);
    runFor(other, 1000);
    expect(text(other)).toBe("");
  });

  it("stops right after each byte of output", () => {
    const machine = machineWith("66baf803 fec0 ee ebfb", { translation });
    runFor(machine, 1 + 3 * 256);
    for (const byte of [1, 2, 3]) {
      const before = machine.instructions;
      expect(machine.run(Infinity, { stopOnOutput: true })).toEqual({ kind: "output", byte });
      expect(machine.instructions - before).toBe(byte === 1 ? 2 : 3);
    }
    expect(runFor(machine, 100)).toEqual({ kind: "limit" });
  });
});

it("tells apart states whose waiting input differs", () => {
  const machine = machineWith("ebfe");
  const start = machine.checkpoint();
  const after = (message: string) => {
    machine.restore(start);
    machine.sendSerial(Buffer.from(message));
    return machine;
  };
  const sent = after("a").checkpoint();
  expect([after("a").stateEquals(sent), after("b").stateEquals(sent)]).toEqual([true, false]);
});

it("finds a repeat in a guest that polls for input, but only once it has read all", () => {
  const machine = machineWith(ECHO);
  machine.sendSerial(new Uint8Array(20_000));
  expect(runFor(machine, 1e7, { detectRepeats: true }).kind).toBe("repeat");
  expect([machine.serialLength, machine.serialListener]).toEqual([20_000, "polls"]);
});

it("wakes a halted guest with serial input", () => {
  const machine = interruptDriven("serial");
  machine.sendSerial(Buffer.from("x"));
  expect([machine.run(Infinity).kind, text(machine)]).toEqual(["dead-halt", "x"]);
});

// The codes are those of IBM's technical reference for the PS/2 keyboard.
it.each([
  ["translated to set 1", "", "2a 1e 9e aa 1d 2e ae 9d 1c 9c"],
  ["in set 2", "b060 e664 b001 e660", "12 1c f0 1c f0 12 14 21 f0 21 f0 14 5a f0 5a"],
])("types keys, one interrupt for each code, %s", (_, setUp, codes) => {
  const machine = interruptDriven("keyboard", setUp);
  machine.sendKeys(scanCodesOf("A\x03\n"));
  machine.run(Infinity);
  expect(Buffer.from(machine.serialOutput()).toString("hex")).toBe(codes.replaceAll(" ", ""));
  expect(() => scanCodesOf("é")).toThrow('No key of a US keyboard types "é"');
});

it("refuses a file of checkpoints that is damaged, foreign or of another build", () => {
  const bytes = encodeCheckpoints([machineWith("ebfe").checkpoint()]);
  const flipped = (at: number) => bytes.map((byte, index) => (index === at ? byte ^ 1 : byte));
  expect(() => decodeCheckpoints(flipped(0), "saved")).toThrow("saved holds no checkpoints");
  expect(() => decodeCheckpoints(flipped(30), "saved")).toThrow("another build");
  expect(() => decodeCheckpoints(flipped(500), "saved")).toThrow("damaged");
  expect(() => decodeCheckpoints(bytes.subarray(0, -1), "saved")).toThrow("cut short");
});
