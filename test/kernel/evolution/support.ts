import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { compileCells } from "../../../src/compiler/compile.js";
import { runTheseus } from "../../support/theseus.js";

export const cellFile = (name: string) => fileURLToPath(new URL(`cells/${name}.ts`, import.meta.url));
export const FINDINGS = cellFile("../../cells/findings");

/** `overlays` gives the text of files by path, whether or not they exist. */
export function compiled(files: string[], overlays: Record<string, string> = {}) {
  return compileCells(files, { overlays }).cells.map(({ name, object }) => ({ name, bytes: object }));
}

/** Cells from their texts, by name. */
export function cellsFrom(sources: Record<string, string>) {
  const overlays = Object.fromEntries(Object.entries(sources).map(([name, text]) => [cellFile(name), text]));
  return compiled(Object.keys(overlays), overlays);
}

export function edited(file: string, from: string | RegExp, to: string) {
  const text = readFileSync(file, "utf8");
  expect(text).toMatch(from);
  return compiled([file], { [file]: text.replace(from, to) })[0];
}

export function findingsIn(serial: string): Record<string, string> {
  return Object.fromEntries(serial.split("\n").map((line) => line.trim().split("=")));
}

/** The `label=value` lines of a boot that ends well. */
export function findingsOf(image: Uint8Array, options: string, cpus = 1) {
  const { stop, serial } = runTheseus(image, { options, cpus, maxInstructions: 2e9 });
  expect(stop, serial).toEqual({ kind: "exit", value: 0 });
  return findingsIn(serial);
}
