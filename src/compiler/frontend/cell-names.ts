// What each file of a compilation is called as a cell. A user's file may have the name of one of the package's own.
import { basename, sep } from "node:path";
import { packagePath } from "../../support/paths.js";
import type { Sources } from "./sources.js";

export function cellNameOf(path: string): string {
  return basename(path, ".ts").replace(/\W/g, "_");
}

function withImports(files: readonly string[], sources: Sources): string[] {
  const found = new Set(files);
  for (const file of found) for (const imported of sources.importsOf(file)) found.add(imported);
  return [...found];
}

/**
 * The package's cell keeps its name where the roots import it, since the image knows it by that. One that only a
 * wrapper brings in gives way, so that a user's symbols are the same whatever the defences.
 */
export function cellNamer(roots: readonly string[], sources: Sources): (path: string) => string {
  const isPackaged = (path: string): boolean => path.startsWith(packagePath("src") + sep);
  const imported = withImports(roots, sources);
  const packaged = new Set(imported.filter(isPackaged).map(cellNameOf));
  const own = new Set(imported.filter((path) => !isPackaged(path)).map(cellNameOf));
  return (path) => {
    const name = cellNameOf(path);
    if (!isPackaged(path)) return packaged.has(name) ? `own_${name}` : name;
    return own.has(name) && !packaged.has(name) ? `kernel_${name}` : name;
  };
}
