import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { bootMachine } from "../../src/machine/index.js";
import { lacks, scratchFolders } from "../support/tools.js";
import { assemble, guestSource } from "./boot-kernels.js";
import { ENGINES, lacksNativeGcc, runInMachine } from "./validation/support/guests.js";

const newFolder = scratchFolders();

describe.skipIf(lacks("nasm") || lacksNativeGcc())("the machine", () => {
  it.each([
    ["keeps its boot information off a kernel that loads low", "low-load", "ok"],
    ["holds a single-step trap back after mov ss", "movss-step", "01"],
    ["mirrors the modem control register in loopback", "uart-loopback", "90"],
    ["lets a guest set the IO-APIC's identity", "ioapic-id", "05"],
  ])("%s", (_, name, printed) => {
    const image = assemble(newFolder(), `cases/${name}.asm`);
    for (const engine of ENGINES)
      expect(runInMachine(image, engine)).toEqual({ lines: [printed, ""], ending: "exit 0" });
  });

  it("refuses a Multiboot header that requires what no loader knows", () => {
    const image = join(newFolder(), "image");
    execFileSync("as", ["--32", "-o", image, guestSource("cases/multiboot-required-flag.s")]);
    execFileSync("objcopy", ["-O", "binary", image]);
    expect(() => bootMachine(readFileSync(image))).toThrow("has the flags 0x20, which ask for something");
  });
});
