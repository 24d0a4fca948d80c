// The routines of src/workloads/own_cells/library. A cell gets a copy of those that it calls and does not define.
import { definesGlobal, type NamedObject } from "../../../binary/elf/definitions.js";
import { SymbolBinding } from "../../../binary/elf/format.js";
import { readObject } from "../../../binary/elf/read-object.js";
import { prebuiltCells } from "../../compiled/guest-image.js";
import { variadicStubs } from "./variadic-stubs.js";

export const LIBRARY = "own_cell_library";

/** They own nothing, so one build serves both modes of unwinding. */
export function libraryMembers(): NamedObject[] {
  const compiled = prebuiltCells(LIBRARY).map(({ name, bytes }) => ({ name, ...readObject(bytes, name) }));
  const members = [...compiled, { name: "variadic_stubs", ...variadicStubs() }];
  for (const symbol of members.flatMap(({ symbols }) => symbols.filter(definesGlobal)))
    symbol.binding = SymbolBinding.weak;
  return members;
}
