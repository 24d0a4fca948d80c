import { readObject } from "../../../binary/elf/read-object.js";
import { prebuiltCells } from "../../compiled/guest-image.js";
import { definesGlobal } from "../../../binary/elf/merge.js";

/** The symbols that a user's cell may import. They are the same in each unwinding mode. */
export function kernelSymbols(): string[] {
  return prebuiltCells("theseus").flatMap(({ name, bytes }) =>
    readObject(bytes, name)
      .symbols.filter(definesGlobal)
      .map((symbol) => symbol.name),
  );
}

/** The workload's name, as one word that no cell of the kernel has. */
export function userCellName(workload: string): string {
  const word = workload.replace(/[\s/:=]/g, "_");
  return prebuiltCells("theseus").some(({ name }) => name === word) ? `own_${word}` : word;
}
