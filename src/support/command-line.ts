// Commands for users to paste. A checkout, a project's dependency and a global install each start the tool
// differently, and a bare `npx theseus-fi` would fetch whatever the registry has under that name.
import { existsSync, realpathSync } from "node:fs";
import { basename, delimiter, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { packagePath } from "./paths.js";
import { shellWord } from "./shell.js";

const TOOL = "theseus-fi";
const MAIN = "dist/cli/main.js";

/** Where a command will be pasted, and the package that it must start. */
export interface Surroundings {
  cwd: string;
  env: NodeJS.ProcessEnv;
  platform: NodeJS.Platform;
  packageRoot: string;
}

function here(): Surroundings {
  return { cwd: process.cwd(), env: process.env, platform: process.platform, packageRoot: packagePath() };
}

/** cmd.exe knows only double quotes, which no Windows file name can hold. */
function quoted(word: string, platform: NodeJS.Platform): string {
  if (platform !== "win32") return shellWord(word);
  return /^[\w+:./\\-]+$/.test(word) ? word : `"${word}"`;
}

function isSameFile(a: string, b: string): boolean {
  return existsSync(a) && existsSync(b) && realpathSync(a) === realpathSync(b);
}

/** Whether the first of these folders that has the tool has this very package. */
function startsThisPackage(folders: readonly string[], { packageRoot }: Surroundings): boolean {
  const folder = folders.find((each) => existsSync(join(each, TOOL)));
  if (folder === undefined) return false;
  // On Windows, npm writes a script beside the package instead of a link to it.
  const modules = basename(folder) === ".bin" ? dirname(folder) : join(folder, "node_modules");
  const main = join(packageRoot, MAIN);
  return isSameFile(join(folder, TOOL), main) || isSameFile(join(modules, TOOL, MAIN), main);
}

/** `npm run` and `npx` add folders to PATH that the user's shell lacks. */
function shellPath({ env }: Surroundings): string[] {
  const folders = (env.PATH ?? "").split(delimiter).filter((folder) => folder !== "");
  return env.npm_execpath === undefined ? folders : folders.filter((folder) => basename(folder) !== ".bin");
}

function projectBinFolders(folder: string): string[] {
  const above = dirname(folder) === folder ? [] : projectBinFolders(dirname(folder));
  return [join(folder, "node_modules", ".bin"), ...above];
}

/** The words that start this very package from the current folder, such as `npx theseus-fi`. */
export function toolLauncher(where: Surroundings = here()): string {
  if (startsThisPackage(shellPath(where), where)) return TOOL;
  if (startsThisPackage(projectBinFolders(resolve(where.cwd)), where)) return `npx ${TOOL}`;
  const main = join(where.packageRoot, MAIN);
  const below = relative(where.cwd, main);
  const path = below.startsWith("..") || isAbsolute(below) ? main : below;
  return `node ${quoted(pathArgument(path), where.platform)}`;
}

/** A path that the flag parser will not take for a flag. */
export function pathArgument(path: string): string {
  return path.startsWith("-") ? `./${path}` : path;
}

/** One of the tool's commands, quoted for the shell. Pass each path through `pathArgument`. */
export function toolCommand(words: readonly (string | number)[], where: Surroundings = here()): string {
  return [toolLauncher(where), ...words.map((word) => quoted(String(word), where.platform))].join(" ");
}
