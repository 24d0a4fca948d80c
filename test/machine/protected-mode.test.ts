import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../src/support/paths.js";
import { lacks, scratchFolders } from "../support/tools.js";
import { lacksNativeGcc, runInMachine, runInQemu } from "./validation/support/guests.js";

const newFolder = scratchFolders();

it.skipIf(lacksNativeGcc() || lacks("qemu-system-x86_64"))("runs a 32-bit ELF guest as QEMU does", () => {
  const image = join(newFolder(), "guest.elf");
  const linking = "-Wl,-N,-Ttext=0x100000,-e,start,--build-id=none,--no-warn-rwx-segments";
  execFileSync("gcc", [
    "-m32",
    "-nostdlib",
    "-static",
    linking,
    "-o",
    image,
    packagePath("test/machine/guests/protected-mode.S"),
  ]);
  const expected = runInQemu(image);
  expect(expected.ending).toBe("exit 0");
  expect(runInMachine(image, "never")).toEqual(expected);
});
