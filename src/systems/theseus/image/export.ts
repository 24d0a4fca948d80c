import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { GuestSettings } from "../../../results/settings.js";
import { makeFolder } from "../../../support/out-folder.js";
import { guestImage, prebuiltCells } from "../../compiled/guest-image.js";
import { qemuScript } from "./qemu-script.js";

/** Writes cells/*.o, kernel.bin and qemu.sh, and returns the number of cells. */
export function exportTheseus(settings: GuestSettings, folder: string): number {
  const cells = prebuiltCells("theseus", settings);
  makeFolder(join(folder, "cells"));
  for (const { name, bytes } of cells) writeFileSync(join(folder, "cells", `${name}.o`), bytes);
  writeFileSync(join(folder, "kernel.bin"), guestImage("theseus", settings).image);
  writeFileSync(join(folder, "qemu.sh"), qemuScript(settings));
  chmodSync(join(folder, "qemu.sh"), 0o755);
  return cells.length;
}
