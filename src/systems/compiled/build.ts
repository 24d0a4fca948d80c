// Compiles a cell set into dist/images. This loads the compiler's front end, and with it `typescript`.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { compileCells } from "../../compiler/compile.js";
import { packagePath } from "../../support/paths.js";
import type { CellSet, UnwindMode } from "./cell-set.js";
import { linkCells } from "./link.js";
import { StoredCellSet } from "./store.js";

function sourceFiles(path: string): string[] {
  if (!statSync(path).isDirectory()) return path.endsWith(".ts") ? [path] : [];
  return readdirSync(path).flatMap((name) => sourceFiles(join(path, name)));
}

export function buildCellSet(set: CellSet, unwind: UnwindMode): void {
  const substitutes = Object.fromEntries(
    Object.entries(set.substitutes ?? {}).map(([from, to]) => [packagePath(from), packagePath(to)]),
  );
  const files = set.sources
    .flatMap((source) => sourceFiles(packagePath(source)))
    .filter((file) => !(file in substitutes))
    .sort();
  const { cells, layouts } = compileCells(files, { unwind, substitutes });
  const objects = cells
    .map(({ name, object }) => ({ name, bytes: object }))
    .sort((a, b) => (`${a.name}.o` < `${b.name}.o` ? -1 : 1));
  const boot = set.boot === undefined ? null : linkCells(objects, set.boot);
  new StoredCellSet(set.name, unwind).write(objects, layouts, boot, set.boot);
}
