// What the settings' filters choose from a memory map.
import type { CampaignSettings } from "../results/settings.js";
import { nearest } from "../support/nearest.js";
import { SettingError } from "../support/setting-error.js";
import { AddressSet } from "./address-set.js";
import type { Segment } from "./memory-map.js";
import { matchesPattern } from "./pattern.js";

export type Filters = Pick<
  CampaignSettings,
  "regions" | "cells" | "symbols" | "excludeCells" | "excludeSymbols" | "addresses"
>;

export interface Selection {
  memory: AddressSet;
  /** The part of it in which skips wait. */
  text: AddressSet;
  /** Registers and flags are hit only while this code runs. Null if no filter names any. */
  code: AddressSet | null;
}

function matchesAny(name: string, patterns: readonly string[]): boolean {
  return name !== "" && patterns.some((pattern) => matchesPattern(name, pattern));
}

function isOffered({ inWorkingSet, isResident }: Segment, { addresses }: Filters): boolean {
  return inWorkingSet || (addresses === "resident" && isResident);
}

export function select(segments: readonly Segment[], filters: Filters): Selection {
  const { regions, cells, symbols, excludeCells, excludeSymbols, addresses } = filters;
  const isExcluded = ({ cell, symbol }: Segment): boolean =>
    matchesAny(cell, excludeCells) || matchesAny(symbol, excludeSymbols);
  const named = segments.filter(
    (segment) =>
      isOffered(segment, filters) &&
      (cells.length === 0 || matchesAny(segment.cell, cells)) &&
      (symbols.length === 0 || matchesAny(segment.symbol, symbols)) &&
      !isExcluded(segment),
  );
  const textOf = (some: Segment[]): Segment[] => some.filter(({ region }) => region === "text");
  const bytesOf = (some: Segment[]): AddressSet =>
    typeof addresses === "string"
      ? new AddressSet(some)
      : new AddressSet(some)
          .widened(BigInt(Math.floor(addresses.window / 2)))
          .without(new AddressSet(segments.filter(isExcluded)));
  const chosen = named.filter(({ region }) => regions.includes(region));
  const namesCode = [cells, symbols, excludeCells, excludeSymbols].some(({ length }) => length > 0);
  return {
    memory: bytesOf(chosen),
    text: bytesOf(textOf(chosen)),
    code: namesCode ? new AddressSet(textOf(named)) : null,
  };
}

/** The sentence that follows a name which is not among `names`. */
export function nameHint(name: string, names: readonly string[]): string {
  const guess = nearest(name.replace(/[*?]/g, ""), names);
  return guess === null ? `Some that do exist: ${names.slice(0, 8).join(", ")}.` : `Did you mean ${guess}?`;
}

/**
 * Throws if none of a key's patterns matches, or if one names what does not exist. Other misses come back as warnings:
 * a name may be in memory but unused by these workloads, and exclusions may be meant for other workloads too.
 */
export function checkPatterns(
  spaces: readonly { workload: string; segments: readonly Segment[] }[],
  filters: Filters,
): SettingError[] {
  const warnings: SettingError[] = [];
  const all = spaces.flatMap(({ segments }) => segments);
  const offered = all.filter((segment) => isOffered(segment, filters));
  const offeredPart = filters.addresses === "resident" ? "memory" : "working set";
  for (const [key, field, patterns, segments, part] of [
    ["cells", "cell", filters.cells, offered, offeredPart],
    ["symbols", "symbol", filters.symbols, offered, offeredPart],
    ["exclude-cells", "cell", filters.excludeCells, all, "memory"],
    ["exclude-symbols", "symbol", filters.excludeSymbols, all, "memory"],
  ] as const) {
    if (patterns.length === 0) continue;
    const names = [...new Set(segments.map((segment) => segment[field]))].filter((name) => name !== "");
    const misses = patterns.filter((pattern) => !names.some((name) => matchesPattern(name, pattern)));
    if (misses.length === 0) continue;
    const isUnused = (pattern: string): boolean =>
      all.some((segment) => segment.isResident && matchesAny(segment[field], [pattern]));
    const unknown = key.startsWith("exclude") ? undefined : misses.find((pattern) => !isUnused(pattern));
    const unmatched = unknown ?? misses[0];
    const others = misses.filter((pattern) => pattern !== unmatched);
    const hint = isUnused(unmatched)
      ? "It is in memory, but unused without a fault; `addresses: resident` reaches it."
      : nameHint(unmatched, names);
    const workloads = spaces.map(({ workload }) => workload).join(", ");
    const rest =
      others.length === 0 ? "" : `, nor ${others.length === 1 ? "does" : "do"} ${others.join(", ")}`;
    const error = new SettingError(
      [key],
      `"${unmatched}" matches no ${field} in the ${part} of ${workloads}${rest}. ${hint}`,
    );
    if (unknown !== undefined || misses.length === patterns.length) throw error;
    warnings.push(error);
  }
  return warnings;
}
