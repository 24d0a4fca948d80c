import { describe, expect, it } from "vitest";
import { compileCells } from "../../../src/compiler/compile.js";
import { scratchFolders } from "../../support/tools.js";
import { backendFile, cannotRunNatively, runNatively } from "./support/native.js";

const newFolder = scratchFolders();

describe.skipIf(cannotRunNatively())("compiled code", () => {
  it("executes at most twice the instructions of gcc -O2's, on five routines", async ({ annotate }) => {
    const files = { "ours.o": compileCells([backendFile("cells", "routines.ts")]).cells[0].object };
    const sources = ["routines.c", "count-instructions.c"].map((name) => backendFile("native", name));
    const lines = runNatively(newFolder(), files, ["-O2", "-mgeneral-regs-only", ...sources]);
    expect(lines).toHaveLength(5);
    for (const line of lines) {
      const [name, ourResult, ours, theirResult, theirs] = line.split(" ");
      await annotate(`${name}: ${ours} instructions, gcc ${theirs}`);
      expect(ourResult, name).toBe(theirResult);
      expect(Number(theirs), name).toBeGreaterThan(1000);
      expect.soft(Number(ours) / Number(theirs), name).toBeLessThanOrEqual(2);
    }
  });
});
