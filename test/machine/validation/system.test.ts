import { describe, expect, test } from "vitest";
import { lacks, scratchFolders } from "../../support/tools.js";
import { buildGuest, ENGINES, lacksNativeGcc, runInMachine, runInQemu } from "./support/guests.js";
import { correctedByTheManuals } from "./support/qemu-departures.js";
import { reportFigure } from "./support/random.js";

const scratch = scratchFolders();

describe.skipIf(lacksNativeGcc() || lacks("qemu-system-x86_64"))("system behaviour, against QEMU", () => {
  test.each(["paging", "exceptions", "rings", "timer", "strays", "debug", "devices", "clocks"])(
    "each probe of %s ends alike",
    (guest) => {
      const image = buildGuest(scratch(), `system/${guest}.c`);
      const qemu = runInQemu(image, "", ...(guest === "devices" ? ["-vga", "std"] : []));
      expect(qemu.ending).toBe("exit 0");
      const lines = qemu.lines.map(correctedByTheManuals);
      const corrected = lines.filter((line, index) => line !== qemu.lines[index]).length;
      reportFigure(`${guest}: ${lines.length - 1} lines, of which the manuals correct ${corrected}`);
      for (const engine of ENGINES) expect(runInMachine(image, engine), engine).toEqual({ ...qemu, lines });
    },
  );

  test.each([
    ["a trap with no gate", "a", "triple-fault"],
    ["a double fault with no stack", "b", "triple-fault"],
    ["the loss of the handlers' pages", "c", "triple-fault"],
    ["a write to the exit port", "d", "exit 21"],
  ])("%s ends the run alike", (_, letter, ending) => {
    const image = buildGuest(scratch(), "system/endings.c");
    const expected = runInQemu(image, letter);
    expect(expected.ending).toBe(ending);
    for (const engine of ENGINES) expect(runInMachine(image, engine, letter), engine).toEqual(expected);
  });
});
