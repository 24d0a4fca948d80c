// What the Rust Theseus needs of the machine, beyond the loaders and the firmware, which test/machine covers.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Monitor } from "../../../src/injector/monitor.js";
import { bootMachine, machineAt } from "../../../src/machine/index.js";
import { assemble } from "../../machine/boot-kernels.js";
import {
  buildGuest,
  ENGINES,
  GUEST_MEMORY_MIB,
  lacksNativeGcc,
  runInQemu,
  runQemu,
  runToEnd,
} from "../../machine/validation/support/guests.js";
import { theseusFi } from "../../support/cli.js";
import { lacks, scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();

describe.skipIf(lacksNativeGcc() || lacks("qemu-system-x86_64", "nasm"))("beside QEMU", () => {
  it("the PIT's one-shot is inverted on request, also after a checkpoint, and nothing else is", () => {
    const image = buildGuest(scratch(), "system/clocks.c");
    const boot = (invertOneShot) =>
      bootMachine({ kernel: readFileSync(image), memoryMiB: GUEST_MEMORY_MIB, invertOneShot });
    const isOneShot = (line) => line.startsWith("mode 1:");
    const plain = runToEnd(boot(false)).lines;
    const inverted = runToEnd(machineAt(boot(true).checkpoint())).lines;

    const expected = runInQemu(image).lines.filter(isOneShot);
    expect(expected).toHaveLength(3);
    expect(inverted.filter(isOneShot)).toEqual(expected);
    expect(plain.filter(isOneShot)).not.toEqual(expected);
    expect(inverted.filter((line) => !isOneShot(line))).toEqual(plain.filter((line) => !isOneShot(line)));
    expect(theseusFi(["run", "--kernel", image, "--invert-one-shot"]).stdout).toContain(expected.join("\n"));
  });

  it.each(ENGINES)("four CPUs follow a shootdown by NMI, with translation %s", (translation) => {
    const image = assemble(scratch(), "shootdown.asm");
    const expected = runQemu(["-smp", "4", "-kernel", image], { countsInstructions: false });
    expect(expected).toEqual({
      lines: ["a0b0c0d0", "a1b1c1d1", "a2b2c2d2", "a3b3c3d3", ""],
      ending: "exit 0",
    });
    const machine = bootMachine(readFileSync(image), { memoryMiB: GUEST_MEMORY_MIB, cpus: 4, translation });
    expect(runToEnd(machine)).toEqual(expected);

    const target = new Monitor(machine).view();
    const letters = [0, 1, 2, 3].map((cpu) => target.read(target.register("fsBase", cpu), 1)![0]);
    expect(String.fromCharCode(...letters)).toBe("abcd");
  });
});
