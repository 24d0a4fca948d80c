// Turns a user's object into a workload cell like the built-in ones.
import { SymbolBinding, SymbolVisibility, type ElfObject } from "../../../binary/elf/format.js";
import { readObject } from "../../../binary/elf/read-object.js";
import { stripDebugSections } from "../../../binary/elf/strip.js";
import { writeObject } from "../../../binary/elf/write-object.js";
import type { NamedBytes } from "../../../compiler/link/link-boot-image.js";
import type { UnwindMode } from "../../compiled/cell-set.js";
import { prebuiltCells } from "../../compiled/guest-image.js";
import type { UserCell } from "../../system.js";
import { redirectImports } from "./imports.js";
import { userCellName } from "./kernel-names.js";
import { mergeObjects } from "../../../binary/elf/merge.js";
import { allocateCommons } from "./relocations.js";
import { demangle } from "../../../binary/names/rust.js";

export const DRIVER = "own_cell_driver";
const ENTRY_POINTS = ["start", "printResult"];

function loadedPart(bytes: Uint8Array, label: string): ElfObject {
  return readObject(stripDebugSections(bytes, label), label);
}

/** The user's object as it would be loaded. */
export function readUserObject(bytes: Uint8Array, label: string): ElfObject {
  const object = loadedPart(bytes, label);
  allocateCommons(object);
  redirectImports(object);
  return object;
}

/**
 * The cell exports `start` and `printResult` alone, so that any number of them can share an image, whatever names
 * they define. The object has passed `vetUserCell`.
 */
export function adoptUserCell({ workload, object }: UserCell, unwind: UnwindMode): NamedBytes {
  const label = `${workload}.o`;
  const name = userCellName(workload);
  const driver = loadedPart(prebuiltCells(DRIVER, unwind)[0].bytes, DRIVER);
  const exported = new Map(
    ENTRY_POINTS.map((entry) => [
      driver.symbols.find((symbol) => symbol.name === `${DRIVER}::${entry}`),
      entry,
    ]),
  );
  const cell = mergeObjects([driver, readUserObject(object, label)], label);
  for (const symbol of cell.symbols) {
    const entry = exported.get(symbol);
    symbol.visibility = SymbolVisibility.default;
    if (entry !== undefined) symbol.name = `${name}::${entry}`;
    else if (symbol.section === "undefined") symbol.binding = SymbolBinding.global;
    else Object.assign(symbol, { name: demangle(symbol.name), binding: SymbolBinding.local });
  }
  return { name, bytes: writeObject(cell) };
}
