// Finds a cell's `main`, and decides how much of what it returns is part of the result.
import { ObjectInfo } from "../../../binary/dwarf/object-info.js";
import { returnedIntegerBytes } from "../../../binary/dwarf/return-type.js";
import { definesGlobal } from "../../../binary/elf/definitions.js";
import { type ElfObject, type ElfSection, type ElfSymbol, kindOf } from "../../../binary/elf/format.js";
import { returnEvidenceOf } from "./code/return-register.js";
import { givesResults, returnsNothing } from "./imports.js";

/** An absolute symbol, by which our own compiler's objects give the size of what `main` returns. */
export const DECLARED_BYTES = "main.returned_bytes";
/** Under -ffreestanding, clang++ mangles it like any other function. */
const MAIN = /^(main|_Z4main(v|iPPK?c))$/;
const INT_BYTES = 4;
const REGISTER_BYTES = 8;

export type MainSymbol = ElfSymbol & { section: ElfSection };

export function findMain({ symbols }: ElfObject): MainSymbol | undefined {
  return symbols
    .filter((symbol): symbol is MainSymbol => definesGlobal(symbol) && MAIN.test(symbol.name))
    .find(({ section }) => typeof section !== "string" && kindOf(section) === "text");
}

function declaredBytes(file: Uint8Array, object: ElfObject, main: MainSymbol): number | null {
  const given = object.symbols.find(({ name, section }) => name === DECLARED_BYTES && section === "absolute");
  if (given !== undefined) return given.value;
  const info = new ObjectInfo("cell", file);
  return returnedIntegerBytes(main.name, (name) => info.bytesOf(name));
}

/** `object` is `file` with its imports redirected. */
export function returnOfMain(
  file: Uint8Array,
  object: ElfObject,
  main: MainSymbol,
): { bytes: number; warnings: string[] } {
  const declared = declaredBytes(file, object, main);
  const { name, section, value: start, size } = main;
  // Under -ffreestanding, even an `int main` that lacks a return statement returns nothing.
  const evidence = returnEvidenceOf({ name, section, start, end: start + size }, returnsNothing);
  const bytes = evidence === "none" ? 0 : (declared ?? evidence);
  if (bytes !== "unclear") return { bytes: Math.min(bytes, REGISTER_BYTES), warnings: [] };
  const isAll = !givesResults(object);
  const choice = isAll ? "an int is assumed" : "it is left out of the result";
  return {
    bytes: isAll ? INT_BYTES : 0,
    warnings: [
      `its code does not show whether main returns a value, so ${choice}. Compile with -g to settle that.`,
    ],
  };
}
