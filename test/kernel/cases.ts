import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { defended, imageWith, runTheseus } from "../support/theseus.js";

const cellFile = (name: string) => fileURLToPath(new URL(`cells/${name}.ts`, import.meta.url));

/** The result boots the cell as the init task, with more options and the defences that they name, and gives its `label=value` and `panic: …` lines. */
export function casesOf(cell: string, unwind: "sync" | "async" = "sync") {
  const images = new Map<string, Uint8Array>();
  return (options: string, cpus = 1): Record<string, string> => {
    const settings = defended(options, unwind);
    const key = JSON.stringify(settings);
    const image =
      images.get(key) ?? imageWith([cell, "findings", "tally_service"].map(cellFile), settings).image;
    images.set(key, image);
    const { stop, serial } = runTheseus(image, { options: `init=${cell} ${options}`, cpus });
    expect(stop, serial).toEqual({ kind: "exit", value: 0 });
    return Object.fromEntries(serial.split("\n").map((line) => line.trim().split(/=|: /)));
  };
}
