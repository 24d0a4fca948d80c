import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { defended, imageWith, runTheseus } from "../support/theseus.js";

const cellFile = (name: string) => fileURLToPath(new URL(`cells/${name}.ts`, import.meta.url));

/**
 * The result boots the cell as the init task, with more options and the defences that they name, and gives its
 * `label=value` and `panic: …` lines. Its `boot` is for a run that need not end.
 */
export function casesOf(cell: string, unwind: "sync" | "async" = "sync") {
  const images = new Map<string, Uint8Array>();
  const boot = (options: string, cpus = 1, maxInstructions?: number) => {
    const settings = defended(options, unwind);
    const key = JSON.stringify(settings);
    const image =
      images.get(key) ?? imageWith([cell, "findings", "tally_service"].map(cellFile), settings).image;
    images.set(key, image);
    return runTheseus(image, { options: `init=${cell} ${options}`, cpus, maxInstructions });
  };
  const run = (options: string, cpus = 1): Record<string, string> => {
    const { stop, serial } = boot(options, cpus);
    expect(stop, serial).toEqual({ kind: "exit", value: 0 });
    return Object.fromEntries(serial.split("\n").map((line) => line.trim().split(/=|: /)));
  };
  return Object.assign(run, { boot });
}
