import { describe, expect, it } from "vitest";
import { Monitor } from "../../../src/injector/monitor.js";
import { mappedPages, recursiveSlot } from "../../../src/systems/rust-theseus/memory/mapped-pages.js";
import { awaitedLock } from "../../../src/systems/rust-theseus/memory/spin-loop.js";
import { taskAt } from "../../../src/systems/rust-theseus/observer/tasks.js";
import { DATA, machineWith, runFor, writeQuadword } from "../../machine/tiny-guest.js";
import { Random } from "../../machine/validation/support/random.js";

describe("the page tables", () => {
  it("give exactly the pages that were mapped, through an entry that maps its own table", () => {
    const random = new Random("recursive tables");
    for (let round = 0; round < 10; round++) {
      const machine = machineWith("ebfe");
      const target = new Monitor(machine).view();
      const root = Number(machine.register("cr3"));
      expect(recursiveSlot(target)).toBeNull();

      const [recursive, slot] = [256 + random.below(128), 384 + random.below(128)];
      writeQuadword(machine, root + 8 * recursive, root | 3);
      const tables = new Map([["", root]]);
      const isCode = new Map<bigint, boolean>();
      for (let page = 0; page < 30; page++) {
        const path = [slot, random.pick([0, 511]), random.pick([0, 7, 511]), random.below(512)];
        let table = root;
        for (let level = 1; level < 4; level++) {
          const key = path.slice(0, level).join();
          if (!tables.has(key)) tables.set(key, 0x40_0000 + 4096 * tables.size);
          writeQuadword(machine, table + 8 * path[level - 1], tables.get(key)! | 3);
          table = tables.get(key)!;
        }
        const address = path.reduce((sum, index) => (sum << 9n) | BigInt(index), 0xffffn) << 12n;
        isCode.set(address, random.chance(0.5));
        writeQuadword(
          machine,
          table + 8 * path[3],
          BigInt(DATA | 3) | (isCode.get(address) ? 0n : 1n << 63n),
        );
      }
      const all = [...isCode.keys()].sort((a, b) => Number(a - b));
      expect(recursiveSlot(target)).toBe(recursive);
      expect(mappedPages(target, recursive, slot)).toEqual(all);
      expect(mappedPages(target, recursive, slot, { onlyCode: true })).toEqual(
        all.filter((page) => isCode.get(page)),
      );
    }
  });

  it("are walked only so far when they go round in a circle", () => {
    const machine = machineWith("ebfe");
    const root = Number(machine.register("cr3"));
    writeQuadword(machine, root + 8 * 510, root | 3);
    writeQuadword(machine, root + 8 * 300, 0x40_0003);
    for (let index = 0; index < 512; index++) writeQuadword(machine, 0x40_0000 + 8 * index, 0x40_0003);
    const { length } = mappedPages(new Monitor(machine).view(), 510, 300);
    expect(length).toBeGreaterThan(0);
    expect(length).toBeLessThanOrEqual(2 ** 18);
  });
});

describe("a CPU in a loop", () => {
  /** What is found at each of the loop's instructions, with `value` at rbx + 8. */
  function findings(listing: string, value: bigint) {
    const machine = machineWith(listing);
    writeQuadword(machine, DATA + 8, value);
    runFor(machine, 20);
    const target = new Monitor(machine).view();
    return Array.from({ length: 8 }, () => {
      runFor(machine, 1);
      return awaitedLock(target, (name) => target.register(name));
    });
  }

  it.each([
    ["a mutex", "f390 0fb64308 84c0 75f6 ; pause, movzx eax [rbx + 8], test, jnz", 1n, 1],
    ["a mutex, by exchanges", "b101 31c0 f00fb04b08 75f5 ; lock cmpxchg [rbx + 8]", 1n, 1],
    ["a writer", "f390 488b4308 4885c0 78f5 ; mov rax [rbx + 8], test, js", 1n << 63n, 8],
  ])("waits for %s, wherever it is stopped", (_, listing, value, size) => {
    expect(findings(listing, value)).toEqual(Array(8).fill({ address: BigInt(DATA + 8), size }));
  });

  it.each([
    ["reads nothing", "f390 ebfc", 1n],
    ["awaits a flag", "f390 0fb64308 84c0 74f6", 0n],
    ["counts in memory", "fe4308 ebfb", 1n],
    ["reads two places", "8a4308 8a4309 ebf8", 0x101n],
    ["follows a list", "488b5b08 ebfa", BigInt(DATA)],
    ["polls a word that has no writer's bit", "488b4308 ebfa", 5n],
  ])("waits for no lock if it %s", (_, listing, value) => {
    expect(findings(listing, value)).toEqual(Array(8).fill(null));
  });
});

it("finds a task's id on either side of the pointer beside it", () => {
  const pointer = 0xffff_fe80_0000_1000n;
  const idAmong = (...words) => taskAt({ readWord: (address) => words[Number(address) / 8] ?? null }, 0n);
  expect([idAmong(17n, pointer), idAmong(pointer, 17n), idAmong(pointer, pointer), idAmong()]).toEqual([
    17, 17, 0, 0,
  ]);
});
