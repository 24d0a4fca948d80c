// The TLB outlives a change of CR3, and skips work for some writes to page tables. A traced run has no TLB for data.
import { expect, it } from "vitest";
import { machineAt } from "../../src/machine/index.js";
import {
  bytesOf,
  CODE,
  installHandler,
  LIDT,
  machineWith,
  MODES,
  PAGE_DIRECTORY,
  runFor,
  writeQuadword,
} from "./tiny-guest.js";
import { FULL, Random, TIME_LIMIT } from "./validation/support/random.js";

const STEP_BYTES = 32;
const STEPS = 120;
/** Three tables for each of the four levels, and then three pages of data. */
const pageOf = (level: number, which: number) => 0x40_0000 + (level * 3 + which) * 4096;
const PRESENT_AND_ACCESSED = 0x63;
const hex = (value: bigint | number, size: number) =>
  Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, size).toString("hex");

/** Entries 1 and 2 of each table are in play. Entry 0 of a top table maps the program. */
const randomSlot = (random: Random, level: number) =>
  pageOf(level, random.below(3)) + 8 * (1 + random.below(2));
const randomEntry = (random: Random, level: number) =>
  random.chance(0.1)
    ? 0
    : pageOf(level + 1, random.below(3)) | random.pick([PRESENT_AND_ACCESSED, PRESENT_AND_ACCESSED, 3, 0x61]);

function randomStep(random: Random, addresses: bigint[]) {
  const level = random.pick([0, 0, 1, 2, 3, 3]);
  const pointer = `48be ${hex(random.pick(addresses), 8)}`;
  const read = `${pointer} 486bdb03 48031e ; rbx = 3 rbx + [rsi]`;
  const steps = [
    ...[read, read, read, read, `${pointer} 48ff06 ; inc [rsi]`],
    `b8 ${hex(pageOf(0, random.below(3)), 4)} 0f22d8 ; mov cr3`,
    `c70425 ${hex(randomSlot(random, level), 4)} ${hex(randomEntry(random, level), 4)}`,
  ];
  // Many writes in a row make the machine take a table for plain data.
  const flood = `bf ${hex(pageOf(level, random.below(3)) + 64, 4)} b940000000 31c0 f348ab`;
  return Buffer.concat(
    [bytesOf(random.chance(0.05) ? flood : random.pick(steps)), Buffer.alloc(STEP_BYTES, 0x90)],
    STEP_BYTES,
  );
}

it("sees every change of CR3 and of a page table, in every engine", { timeout: TIME_LIMIT }, () => {
  const random = new Random("address spaces");
  const reference = machineWith(`${LIDT} bc00003800 e9 ${hex(STEP_BYTES - 18, 4)}`);
  installHandler(reference, "58 830c241f ff0424 48cf ; drop the error code, and go on at the next step");
  for (let which = 0; which < 3; which++) {
    writeQuadword(reference, pageOf(0, which), (PAGE_DIRECTORY - 4096) | PRESENT_AND_ACCESSED);
    writeQuadword(reference, pageOf(4, which), 1000 ** which);
  }
  const start = reference.checkpoint();
  reference.trace(() => undefined);
  const engines = MODES.map((translation) => machineAt(start, { translation }));
  const sums = new Set<bigint>();
  for (let program = 0; program < (FULL ? 500 : 15); program++) {
    const address = () =>
      [39n, 30n, 21n, 12n].reduce((sum, shift) => sum | (BigInt(1 + random.below(2)) << shift), 0n);
    const addresses = [address(), address()];
    const entries = Array.from({ length: 100 }, (_, index) => [
      randomSlot(random, index % 4),
      randomEntry(random, index % 4),
    ]);
    const code = Buffer.concat([
      ...Array.from({ length: STEPS }, () => randomStep(random, addresses)),
      bytesOf("e6f4"),
    ]);
    for (const machine of [reference, ...engines]) {
      machine.restore(start);
      for (const [slot, entry] of entries) writeQuadword(machine, slot, entry);
      machine.writePhysical(CODE + STEP_BYTES, code);
      expect(runFor(machine, 100_000).kind).toBe("exit");
    }
    const end = reference.checkpoint();
    sums.add(reference.register("rbx"));
    for (const engine of engines)
      expect([engine.stateEquals(end), engine.memoryDifferences(end)]).toEqual([true, []]);
  }
  expect(sums.size).toBeGreaterThan(10);
});

it.each(MODES)(
  "sees the host change a top table that no walk has read yet, with translation %s",
  (translation) => {
    const [first, second] = [pageOf(0, 0), pageOf(0, 1)];
    const read = "488b1e ; mov rbx, [rsi] \n";
    const switchTo = (root: number) => `b8 ${hex(root, 4)} 0f22d8`;
    const machine = machineWith(`${switchTo(first)} ${read} ${switchTo(second)} ${read} e6f4`, {
      translation,
    });
    for (const root of [first, second])
      for (const slot of [0, 8])
        writeQuadword(machine, root + slot, (PAGE_DIRECTORY - 4096) | PRESENT_AND_ACCESSED);
    machine.setRegister("rsi", 1n << 39n);
    expect(runFor(machine, 5).kind).toBe("limit");
    const switched = machine.checkpoint();
    writeQuadword(machine, second + 8, 0);
    expect(runFor(machine, 5).kind).toBe("triple-fault");
    machine.restore(switched);
    expect(runFor(machine, 5).kind).toBe("exit");
  },
);
