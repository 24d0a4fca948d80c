import { writeSymbolFile } from "../../binary/elf/write-symbol-file.js";
import type { Storyteller } from "../../replay/storyteller.js";
import { type Copy, CrateMap } from "./memory/crates.js";
import type { BootedImage } from "./prepare.js";

export function storytellerOf({ crates }: BootedImage): Storyteller {
  const names = new CrateMap(crates);
  return {
    // Each change of a mapping sends the other CPUs an NMI.
    hasRoutineExceptions: true,
    follow({ map, target }, note) {
      const copies: Copy[] = [];
      map.linked = {
        is64Bit: true,
        program: (bits) => writeSymbolFile(names.sections, bits),
        symbolAt(address) {
          if (names.sectionAt(address, copies) === undefined) copies.push(...names.newCopies(target, copies));
          const section = names.sectionAt(address, copies);
          return section && { ...section, isCode: section.kind === "text" };
        },
        sourceOf: () => undefined,
      };
      return {
        close(signs): void {
          for (const { kind, time, note: text } of signs)
            if (kind === "panic") note("panic", `A panic ${text}`, [], time);
            else if (kind !== "exception") note("recovery", `${kind}: ${text}`, [], time);
        },
      };
    },
  };
}
