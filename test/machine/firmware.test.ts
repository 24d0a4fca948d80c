import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { describe, expect, it, vi } from "vitest";
import { AccessKind, bootMachine } from "../../src/machine/index.js";
import { lacks, scratchFolders } from "../support/tools.js";
import { assemble } from "./boot-kernels.js";
import {
  buildGuest,
  GUEST_MEMORY_MIB,
  lacksNativeGcc,
  runQemu,
  runToEnd,
} from "./validation/support/guests.js";

const newFolder = scratchFolders();
const boot = (image: string) =>
  bootMachine({ kernel: readFileSync(image), memoryMiB: GUEST_MEMORY_MIB, cpus: 2 });

/** The guest's output up to its "!", and QEMU's screen then. */
async function pictureInQemu(folder: string, image: string) {
  const [log, picture] = [join(folder, "serial.log"), join(folder, "screen.png")];
  const qemu = spawn("qemu-system-x86_64", [
    ...["-nodefaults", "-display", "none", "-vga", "std", "-smp", "2", "-accel", "tcg,thread=single"],
    ...["-m", `${GUEST_MEMORY_MIB}`, "-serial", `file:${log}`, "-monitor", "stdio", "-kernel", image],
  ]);
  try {
    await vi.waitUntil(() => existsSync(log) && readFileSync(log, "latin1").endsWith("!"), {
      timeout: 60_000,
    });
    qemu.stdin.write(`screendump ${picture} -f png\nquit\n`);
    await once(qemu, "exit");
  } finally {
    qemu.kill("SIGKILL");
  }
  return { lines: readFileSync(log, "latin1").split("\n"), png: PNG.sync.read(readFileSync(picture)) };
}

describe.skipIf(lacksNativeGcc() || lacks("qemu-system-x86_64", "nasm"))("the firmware", () => {
  it("describes the board as QEMU's does, and powers off by its tables", () => {
    const image = buildGuest(newFolder(), "system/tables.c", ["-O1", "-Wno-array-bounds"]);
    const expected = runQemu(["-vga", "std", "-smp", "2,sockets=2", "-kernel", image]).lines;
    expect(expected).toContain("processor 1, flags 1");
    const machine = boot(image);
    expect(runToEnd(machine).lines).toEqual(expected);
    expect(machine.run(Infinity)).toEqual({ kind: "exit", value: 0, poweredOff: true });
  });

  it.each([3, 0x13, 16, 24, 32])(
    "serves real mode as QEMU's does, and shows its picture %i",
    async (picture) => {
      const folder = newFolder();
      const image = assemble(folder, "real-mode.asm", `-DPICTURE=${picture}`);
      const { lines, png } = await pictureInQemu(folder, image);
      const machine = boot(image);
      expect(runToEnd(machine)).toEqual({ lines, ending: "dead-halt" });

      const { width, height, pixels, text } = machine.screen();
      // QEMU doubles the pixels of mode 0x13, and widens narrow colours in its own way.
      const scale = picture === 0x13 ? 2 : 1;
      const mask = picture === 16 ? 0xf8fcf8 : picture < 24 ? 0xfcfcfc : 0xffffff;
      expect([width * scale, height * scale]).toEqual([png.width, png.height]);
      const theirs = (at: number) =>
        png.data.readUIntBE(4 * scale * (Math.floor(at / width) * png.width + (at % width)), 3);
      // The fonts differ, so text is compared in the top left corner of each cell.
      const isCompared = (at: number) => text === null || (at % 9 === 0 && Math.floor(at / width) % 16 === 0);
      expect(pixels.findIndex((ours, at) => isCompared(at) && ((ours ^ theirs(at)) & mask) !== 0)).toBe(-1);
      expect(new Set(pixels).size).toBeGreaterThan(4);
      if (picture === 3)
        expect([text![2], text![22].trim(), text![23]]).toEqual(["  wraps██", "wraps and", "scrolls"]);
    },
  );

  it("shows its accesses to memory in the trace, and restores the framebuffer", () => {
    const machine = boot(assemble(newFolder(), "real-mode.asm", "-DPICTURE=32"));
    const start = machine.checkpoint();
    const before = Buffer.from(machine.ram.subarray(0, 1 << 20));
    const written = new Uint8Array(before.length);
    machine.trace(({ count, kind, physical, length }) => {
      for (let index = 0; index < count; index++)
        if (kind[index] === AccessKind.Write)
          written.fill(1, physical[index], physical[index] + length[index]);
    });
    runToEnd(machine);
    expect(Buffer.from(machine.readPhysical(0x5000, 4)).toString()).toBe("VESA");
    expect(before.findIndex((byte, at) => byte !== machine.ram[at] && !written[at])).toBe(-1);

    const [end, picture] = [machine.checkpoint(), Buffer.from(machine.screen().pixels.buffer)];
    expect(end.changes.numbers.length).toBeLessThan(40);
    machine.restore(start);
    expect(machine.screen().text).toEqual(Array(25).fill(""));
    expect(machine.memoryDifferences(end)).toBeNull();
    machine.restore(end);
    expect(picture.equals(Buffer.from(machine.screen().pixels.buffer))).toBe(true);
  });
});
