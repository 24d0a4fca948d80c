import { readObject } from "../../../binary/elf/read-object.js";
import type { NamedBytes } from "../../../compiler/link/link-boot-image.js";
import { DEFENCES } from "../names.js";
import { prebuiltCells } from "../../compiled/guest-image.js";
import { definesGlobal } from "../../../binary/elf/definitions.js";

let cells: NamedBytes[] | undefined;
let symbols: string[] | undefined;

/** Whatever some image of Theseus holds. */
function everyCell(): NamedBytes[] {
  return (cells ??= prebuiltCells("theseus", { unwind: "async", watchdog: true, hardening: [...DEFENCES] }));
}

/** The symbols that a user's cell may import. */
export function kernelSymbols(): readonly string[] {
  return (symbols ??= everyCell().flatMap(({ name, bytes }) =>
    readObject(bytes, name)
      .symbols.filter(definesGlobal)
      .map((symbol) => symbol.name),
  ));
}

/** The workload's name, as one word that no cell of the kernel has. */
export function userCellName(workload: string): string {
  const word = workload.replace(/[\s/:=]/g, "_");
  return everyCell().some(({ name }) => name === word) ? `own_${word}` : word;
}
