import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { defended, imageWith, runTheseus } from "../../support/theseus.js";

/** Compiles a cell of cells/. The result boots it as the init task and gives its `label=value` lines. */
export function casesOf(cell: string, defences = "") {
  let image: Uint8Array | undefined;
  return (cpus = 1): Record<string, string> => {
    image ??= imageWith(
      [fileURLToPath(new URL(`cells/${cell}.ts`, import.meta.url))],
      defended(defences),
    ).image;
    const { stop, serial } = runTheseus(image, { options: `init=${cell} ${defences}`, cpus });
    expect(stop, serial).toEqual({ kind: "exit", value: 0 });
    return Object.fromEntries(serial.split("\n").map((line) => line.trim().split("=")));
  };
}
