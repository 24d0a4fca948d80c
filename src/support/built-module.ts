import { pathToFileURL } from "node:url";
import { packagePath } from "./paths.js";

/**
 * The URL of a module by its path below src/. Always the built one, since a worker cannot load TypeScript. The build
 * keeps a module as a file of its own only if a call of this spells out its path.
 */
export function builtModule(path: string): string {
  return pathToFileURL(packagePath("dist", `${path}.js`)).href;
}
