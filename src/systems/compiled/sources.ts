// The files that a cell set's paths stand for.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../support/paths.js";
import { type Configuration, type Defences, defencesOf, unwindOf } from "./cell-set.js";

function filesAt(path: string): string[] {
  if (!statSync(path).isDirectory()) return path.endsWith(".ts") ? [path] : [];
  return readdirSync(path).flatMap((name) => filesAt(join(path, name)));
}

export function sourceFiles(paths: readonly string[]): string[] {
  return paths.flatMap((path) => filesAt(packagePath(path)).sort());
}

/** The compiler's `wrappers` for any cell that is to run in this configuration. */
export function wrapperFiles(defences: Defences | undefined, configuration: Configuration): string[] {
  if (defences === undefined) return [];
  const names = defencesOf(configuration);
  const chosen = Object.entries(defences.optional).filter(([name]) => names.includes(name));
  const always = unwindOf(configuration) === "async" ? [defences.async] : [];
  return sourceFiles([...always, ...chosen.map(([, path]) => path)]);
}
