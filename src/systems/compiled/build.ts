// Compiles a cell set into dist/images. This loads the compiler's front end, and with it `typescript`.
import { emitObject } from "../../compiler/backend/emit-object.js";
import { type LoweredCells, lowerCells } from "../../compiler/frontend/lower-cells.js";
import { packagePath } from "../../support/paths.js";
import type { CellSet, UnwindMode } from "./cell-set.js";
import { sourceFiles, wrapperFiles } from "./sources.js";
import { type CellVariants, StoredCellSet } from "./store.js";

function subsetsOf<T>(items: readonly T[]): T[][] {
  return items.reduce<T[][]>((subsets, item) => subsets.flatMap((set) => [set, [...set, item]]), [[]]);
}

/**
 * A defence changes only the few cells whose functions it wraps. Each cell is compiled once for each combination of
 * the defences that change it, so any image can be linked without the compiler.
 */
export function buildCellSet(set: CellSet, unwind: UnwindMode): void {
  const substitutes = Object.fromEntries(
    Object.entries(set.substitutes ?? {}).map(([from, to]) => [packagePath(from), packagePath(to)]),
  );
  const wrappersOf = (hardening: string[]): string[] =>
    wrapperFiles(set.defences, { unwind, watchdog: false, hardening });
  const lower = (files: string[], defences: string[]): LoweredCells =>
    lowerCells(files, { substitutes, wrappers: wrappersOf(defences) });
  const optional = Object.entries(set.defences?.optional ?? {}).map(([name, path]) => ({
    name,
    files: sourceFiles([path]),
  }));
  const all = optional.map(({ name }) => name);
  const own = sourceFiles(set.sources).filter((file) => !(file in substitutes));
  const { cells, layouts } = lower([...own, ...(set.boot === undefined ? [] : wrappersOf(all))], all);

  const stored = new StoredCellSet(set.name, unwind);
  stored.clear();
  const variants: Record<string, CellVariants> = {};
  const pending = new Map<string, { defences: string[]; files: string[] }>();
  for (const { module, wrappedBy } of cells) {
    const { name, sourceFile } = module;
    if (!own.includes(sourceFile) && module.functions.length + module.data.length === 0) continue;
    const owner = optional.find(({ files }) => files.includes(sourceFile))?.name;
    const changedBy = optional
      .filter(({ name, files }) => name !== owner && files.some((file) => wrappedBy.includes(file)))
      .map(({ name }) => name);
    variants[name] = { owner, changedBy };
    stored.writeCell(name, changedBy, emitObject(module, { optimise: true, unwind }));
    for (const subset of subsetsOf(changedBy).slice(0, -1)) {
      const defences = owner === undefined ? subset : [owner, ...subset];
      const group = pending.get(defences.join()) ?? { defences, files: [] };
      group.files.push(sourceFile);
      pending.set(defences.join(), group);
    }
  }
  for (const { defences, files } of pending.values())
    for (const { module } of lower(files, defences).cells) {
      const chosen = variants[module.name].changedBy.filter((name) => defences.includes(name));
      stored.writeCell(module.name, chosen, emitObject(module, { optimise: true, unwind }));
    }
  stored.finish({ layouts, variants, recipe: set.boot, defences: all });
}
