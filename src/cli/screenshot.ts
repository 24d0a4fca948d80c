import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { PNG } from "pngjs";
import { InputError, WorkError } from "../support/errors.js";
import { systemReason } from "../support/system-error.js";
import type { Picture } from "../systems/system.js";

/** Refuses a file that could not be written, before the work that would fill it. */
export function checkScreenshotPath(file: string): void {
  if (file.trim() === "") throw new InputError("--screenshot: the file's name is empty.");
  if (existsSync(file) && statSync(file).isDirectory())
    throw new InputError(`--screenshot: ${file} is a folder.`);
  try {
    accessSync(existsSync(file) ? file : `${dirname(file)}/`, constants.W_OK);
  } catch (error) {
    throw new InputError(`--screenshot: cannot write ${file}: ${systemReason(error)}.`);
  }
}

/** Saves a screen as a PNG. */
export function saveScreenshot(screen: Picture | null, file: string): void {
  if (screen === null)
    throw new WorkError(`The guest has no screen to save in ${file}. Only the graphics workload has one.`);
  const png = new PNG({ width: screen.width, height: screen.height });
  screen.pixels.forEach((rgb, index) => png.data.writeUInt32BE(((rgb << 8) | 0xff) >>> 0, index * 4));
  writeFileSync(file, PNG.sync.write(png));
}
