// Compares two builds, and works out which cells one swap must replace together.
import { InputError } from "../../../support/errors.js";
import { suggestion } from "../../../support/nearest.js";
import type { Build, BuiltCell } from "./build.js";

/** `relinked`: the code is the same, but for the names of symbols that have moved to another cell. */
type Difference = "changed" | "added" | "removed" | "relinked";

export const MOMENTS = ["quiet", "any"] as const;

export interface ManifestEntry {
  name: string;
  difference: Difference | "transfer";
  reason: string;
  before?: Uint8Array;
  after?: Uint8Array;
}

export interface Manifest {
  entries: ManifestEntry[];
  /** `quiet` waits until no task is inside an old cell. */
  moment: (typeof MOMENTS)[number];
}

export interface ManifestWishes {
  /** Default: every cell that differs. */
  cells?: readonly string[];
  transfers?: readonly BuiltCell[];
  /** Default: `quiet` if an old cell has variables or there is a transfer cell. */
  moment?: Manifest["moment"];
}

/** It is linked into the boot image, and is gone by the time that a swap could run. */
const NEVER_LOADED = "nano_core";

function pathOf(symbol: string): string {
  return symbol.replace(/^\w+::/, "");
}

function outlineOf({ object }: BuiltCell, rename: (symbol: string) => string): string {
  return JSON.stringify([
    object.sections.map(({ bytes, relocations, ...header }) => [
      header,
      Buffer.from(bytes).toString("base64"),
      relocations.map(({ symbol, ...rest }) => [rest, rename(symbol.name)]),
    ]),
    object.symbols.flatMap(({ section, ...rest }) =>
      typeof section === "string" ? [] : [section.name, rest],
    ),
  ]);
}

function differencesOf(before: Build, after: Build): Map<string, Difference> {
  const differences = new Map<string, Difference>();
  for (const name of [...new Set([...before.cells.keys(), ...after.cells.keys()])].sort()) {
    const [old, next] = [before.cells.get(name), after.cells.get(name)];
    if (name === NEVER_LOADED || (old && next && Buffer.compare(old.bytes, next.bytes) === 0)) continue;
    differences.set(name, old === undefined ? "added" : next === undefined ? "removed" : "changed");
  }

  // The guest gives a removed cell's symbol the first new one of the same path, so there must be just one.
  const newSymbols = [...differences.keys()].flatMap((name) => after.cells.get(name)?.exports ?? []);
  const successorOf = (symbol: string): string => {
    if (differences.get(before.definerOf(symbol) ?? "") !== "removed") return symbol;
    const namesakes = newSymbols.filter((other) => pathOf(other) === pathOf(symbol));
    return namesakes.length === 1 ? namesakes[0] : symbol;
  };
  for (const name of differences.keys()) {
    const [old, next] = [before.cells.get(name), after.cells.get(name)];
    if (old && next && outlineOf(old, successorOf) === outlineOf(next, String))
      differences.set(name, "relinked");
  }
  return differences;
}

/**
 * An object does not say what its symbols' types are, so two linked cells that both differ are taken to need each
 * other. A relinked cell offers what it did before, so it brings none of its own users along.
 */
function withCompanions(
  chosen: Map<string, string>,
  differences: ReadonlyMap<string, Difference>,
  builds: readonly Build[],
): Map<string, string> {
  const links = [...differences.keys()].flatMap((user) =>
    builds
      .flatMap((build) => [...build.providersOf(user)])
      .filter((provider) => (differences.get(provider) ?? "relinked") !== "relinked")
      .map((provider) => ({ user, provider })),
  );
  for (const name of chosen.keys())
    for (const { user, provider } of links) {
      if (provider === name && !chosen.has(user)) chosen.set(user, `depends on ${name}`);
      if (user === name && !chosen.has(provider)) chosen.set(provider, `used by ${name}`);
    }
  return chosen;
}

/** A symbol without a cell's name that no build defines is the linker's. */
function checkLinks(before: Build, after: Build): void {
  for (const { name, imports } of after.cells.values())
    for (const symbol of imports)
      if (after.definerOf(symbol) === undefined && (symbol.includes("::") || before.definerOf(symbol)))
        throw new InputError(
          `The new build's ${name} needs the symbol ${symbol}, which none of its cells defines.`,
        );
}

export function manifestBetween(before: Build, after: Build, wishes: ManifestWishes = {}): Manifest {
  const { cells, transfers = [] } = wishes;
  checkLinks(before, after);
  const differences = differencesOf(before, after);
  if (differences.size === 0)
    throw new InputError("The two builds have the same cells, so there is nothing to swap.");
  for (const name of cells ?? [])
    if (!differences.has(name))
      throw new InputError(
        `${name} is not a cell in which the builds differ. ${suggestion(name, [...differences.keys()])}`,
      );
  const asked = new Map(
    (cells ?? [...differences.keys()]).map((name) => [name, cells ? "chosen" : "differs"]),
  );
  const chosen = withCompanions(asked, differences, [before, after]);

  const entries = [...differences].flatMap(([name, difference]): ManifestEntry[] => {
    const reason = chosen.get(name);
    const objects = { before: before.cells.get(name)?.bytes, after: after.cells.get(name)?.bytes };
    return reason === undefined ? [] : [{ name, difference, reason, ...objects }];
  });
  const movesState = entries.some(
    ({ name, difference }) => difference !== "relinked" && before.cells.get(name)?.hasVariables,
  );
  for (const { name, bytes } of transfers) {
    if (before.cells.has(name) || entries.some((entry) => entry.name === name))
      throw new InputError(`The transfer cell ${name} has the name of another cell. Rename it.`);
    entries.push({ name, difference: "transfer", reason: "moves state", after: bytes });
  }
  return { entries, moment: wishes.moment ?? (movesState || transfers.length > 0 ? "quiet" : "any") };
}
