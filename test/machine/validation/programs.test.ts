import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks, scratchFolders } from "../../support/tools.js";
import { buildGuest, ENGINES, guestPath, lacksNativeGcc, runInMachine, runInQemu } from "./support/guests.js";

const scratch = scratchFolders();

describe.skipIf(lacksNativeGcc() || lacks("qemu-system-x86_64"))("programs that gcc compiles", () => {
  describe.each(readdirSync(guestPath("programs")))("%s", (program) => {
    test.each(["-O0", "-O1", "-O2", "-O3", "-Os"])("prints at %s what it prints in QEMU", (level) => {
      const image = buildGuest(scratch(), `programs/${program}`, [level]);
      const expected = runInQemu(image);
      expect(expected.ending).toBe("exit 0");
      expect(expected.lines.length).toBeGreaterThan(3);
      for (const engine of ENGINES) expect(runInMachine(image, engine), engine).toEqual(expected);
    });
  });
});
