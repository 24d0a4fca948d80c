// The files that users give to `manifest` and `evolve`.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { Build, type BuiltCell, builtCell } from "../../systems/theseus/evolution/build.js";
import { formatCount } from "../../support/count.js";
import { toolCommand } from "../../support/command-line.js";
import { InputError } from "../../support/errors.js";
import { systemReason } from "../../support/system-error.js";

/** The guest holds the update, its growing download buffer and the loaded cells, in 31 MiB. */
export const MAX_UPDATE_BYTES = 2 << 20;
/** With debugging information. */
const MAX_OBJECT_BYTES = 32 << 20;

function attempt<Value>(path: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw new InputError(`Cannot read ${path}: ${systemReason(error)}.`);
  }
}

function readFile(path: string, limit: number): Uint8Array {
  const status = attempt(path, () => statSync(path));
  if (!status.isFile()) throw new InputError(`${path} is not a file.`);
  if (status.size > limit)
    throw new InputError(
      `${path} has ${formatCount(status.size)} bytes, and the limit is ${formatCount(limit)}.`,
    );
  return attempt(path, () => readFileSync(path));
}

export function readUpdateFile(path: string): Uint8Array {
  return readFile(path, MAX_UPDATE_BYTES);
}

export function readCellFile(path: string): BuiltCell {
  const name = basename(path, ".o");
  if (!/^\w+$/.test(name))
    throw new InputError(
      `${path}: a cell's file is named with letters, digits and underscores, and ends in .o.`,
    );
  return builtCell({ name, bytes: readFile(path, MAX_OBJECT_BYTES) }, path);
}

/** `folder` holds the objects, or is one that `image` wrote. */
export function readBuild(folder: string): Build {
  const cells = existsSync(join(folder, "cells")) ? join(folder, "cells") : folder;
  const files = attempt(cells, () => readdirSync(cells)).filter((file) => file.endsWith(".o"));
  if (files.length === 0)
    throw new InputError(`${cells} holds no object files. This writes a build: ${toolCommand(["image"])}`);
  return new Build(files.sort().map((file) => readCellFile(join(cells, file))));
}
