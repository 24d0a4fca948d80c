// Turns a user's object into a workload cell like the built-in ones.
import type { NamedObject } from "../../../binary/elf/definitions.js";
import {
  type ElfObject,
  kindOf,
  SectionFlag,
  SymbolBinding,
  SymbolVisibility,
} from "../../../binary/elf/format.js";
import { mergeObjects } from "../../../binary/elf/merge.js";
import { readObject } from "../../../binary/elf/read-object.js";
import { stripDebugSections } from "../../../binary/elf/strip.js";
import { writeObject } from "../../../binary/elf/write-object.js";
import { demangle } from "../../../binary/names/demangle.js";
import type { NamedBytes } from "../../../compiler/link/link-boot-image.js";
import type { UnwindMode } from "../../compiled/cell-set.js";
import { prebuiltCells } from "../../compiled/guest-image.js";
import type { UserCell } from "../../system.js";
import { type StackLeap, stackLeapsOf } from "./code/stack-leaps.js";
import { redirectImports } from "./imports.js";
import { kernelSymbols, userCellName } from "./kernel-names.js";
import { libraryMembers } from "./library.js";
import { findMain, returnOfMain } from "./main-function.js";
import { addStepTables, globalSymbol, hasSteps } from "./program-steps.js";

const DRIVER = "own_cell_driver";
const STEPS = "program_steps";
const RELOCATED_CONSTANTS = /^\.data\.rel\.ro(\.|$)/;
const ENTRY_POINTS = ["start", "printResult"];

export interface AdoptedCell extends NamedBytes {
  workload: string;
  /** The same object with its debugging information. */
  debuggable: Uint8Array;
  stackLeaps: StackLeap[];
}

/** The user's object, with its imports named after what serves them. */
export function readUserObject(bytes: Uint8Array, label: string): NamedObject {
  const object = mergeObjects([{ name: label, ...readObject(bytes, label) }]);
  redirectImports(object);
  // Only the loader writes these. As data, a reload would copy their pointers into the old cell.
  for (const section of object.sections)
    if (RELOCATED_CONSTANTS.test(section.name)) section.flags &= ~SectionFlag.write;
  return { name: label, ...object };
}

/** Consumes `user`, which is what `readUserObject` made of `file`. */
export function joinWithDriver(file: Uint8Array, user: NamedObject, unwind: UnwindMode): ElfObject {
  const driver = { name: DRIVER, ...readObject(prebuiltCells(DRIVER, unwind)[0].bytes, DRIVER) };
  const main = findMain(user);
  const returnedBytes = main === undefined ? 0 : returnOfMain(file, user, main).bytes;
  const isInSteps = hasSteps(user);
  if (main !== undefined) main.name = "main";
  user.symbols.push(globalSymbol("__returned_bytes", "absolute", isInSteps ? 0 : returnedBytes));
  if (isInSteps) {
    addStepTables(user);
    user.symbols.push(globalSymbol("__main_returned_bytes", "absolute", returnedBytes));
    for (const symbol of driver.symbols) if (symbol.name === "main") symbol.name = `${STEPS}::runSteps`;
  }
  const members = libraryMembers();
  // A weak import takes nothing from a library, but this one stands for the C library, which is always there.
  const offered = new Set(members.flatMap(({ symbols }) => symbols.map(({ name }) => name)));
  for (const symbol of user.symbols)
    if (symbol.section === "undefined" && offered.has(symbol.name)) symbol.binding = SymbolBinding.global;
  const cell = mergeObjects([driver, user], { members });
  const weak = cell.symbols.filter(
    ({ section, binding }) => section === "undefined" && binding === SymbolBinding.weak,
  );
  const known = new Set(weak.length > 0 ? kernelSymbols() : []);
  for (const symbol of weak) if (!known.has(symbol.name)) symbol.section = "absolute";
  return cell;
}

/** Reports leave out whatever has the driver's prefix. */
function readable(name: string): string {
  return demangle(name).replace(`${STEPS}::`, `${DRIVER}::`);
}

/**
 * The cell exports `start` and `printResult` alone, so that any number of them can share an image, whatever names
 * they define. The object has passed `vetUserCell`.
 */
export function adoptUserCell({ workload, object }: UserCell, unwind: UnwindMode): AdoptedCell {
  const name = userCellName(workload);
  const cell = joinWithDriver(object, readUserObject(object, `${workload}.o`), unwind);
  for (const symbol of cell.symbols) {
    const isGlobal = symbol.binding !== SymbolBinding.local;
    const entry = ENTRY_POINTS.find((each) => isGlobal && symbol.name === `${DRIVER}::${each}`);
    symbol.visibility = SymbolVisibility.default;
    if (entry !== undefined) symbol.name = `${name}::${entry}`;
    else if (symbol.section === "undefined") symbol.binding = SymbolBinding.global;
    else Object.assign(symbol, { name: readable(symbol.name), binding: SymbolBinding.local });
  }
  for (const section of cell.sections.filter((each) => kindOf(each) !== null))
    section.name = section.name.replace(new RegExp(`(?<=\\.)(_[ZR]|${STEPS}::).*`), readable);
  const debuggable = writeObject(cell);
  return {
    workload,
    name,
    bytes: stripDebugSections(debuggable, name),
    debuggable,
    stackLeaps: stackLeapsOf(cell),
  };
}
