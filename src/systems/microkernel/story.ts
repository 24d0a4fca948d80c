import type { Storyteller } from "../../replay/storyteller.js";
import type { GuestImage } from "../compiled/guest-image.js";
import { objectsOf, staticCells } from "../compiled/static-cells.js";

/** The observer's events say all that there is to say of the microkernel's recovery. */
export function storytellerOf({ symbols }: GuestImage): Storyteller {
  const cells = staticCells(objectsOf("microkernel", "sync"), symbols);
  return {
    follow({ map }, note) {
      for (const cell of cells) map.add(cell);
      return {
        close(signs): void {
          for (const { kind, time, note: text } of signs)
            if (kind === "panic") note("panic", text, [], time);
            else if (kind !== "exception") note("recovery", `${kind}: ${text}`, [], time);
        },
      };
    },
  };
}
