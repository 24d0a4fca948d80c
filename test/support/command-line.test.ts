// Lays out each kind of installation as npm does, and pastes the printed command into a shell there.
import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { pathArgument, type Surroundings, toolCommand } from "../../src/support/command-line.js";
import { scratchFolders } from "./tools.js";

const scratch = scratchFolders();
const WORDS = ["replay", pathArgument("-it's my $HOME"), "7"];
const NPM = { npm_execpath: "npm-cli.js" };

/** A package whose command prints its own folder and its arguments. */
function install(root: string, binFolder?: string) {
  const main = join(root, "dist/cli/main.js");
  mkdirSync(dirname(main), { recursive: true });
  const report = `console.log(JSON.stringify([${JSON.stringify(root)}, ...process.argv.slice(2)]))`;
  writeFileSync(main, `#!/usr/bin/env node\n${report}`, { mode: 0o755 });
  if (binFolder !== undefined) {
    mkdirSync(binFolder, { recursive: true });
    symlinkSync(main, join(binFolder, "theseus-fi"));
  }
  return root;
}

const installIn = (project: string) =>
  install(join(project, "node_modules/theseus-fi"), join(project, "node_modules/.bin"));
const pathWith = (...folders: string[]) => [...folders, process.env.PATH].join(delimiter);

function expectPastes(launcher: string, where: Omit<Surroundings, "platform">, shellPath = pathWith()) {
  const command = toolCommand(WORDS, { ...where, platform: "linux" });
  expect(command.slice(0, command.indexOf(" replay "))).toBe(launcher);
  const env = { HOME: where.cwd, PATH: shellPath, npm_config_offline: "true" };
  const { stdout } = spawnSync("sh", ["-c", command], { cwd: where.cwd, env, encoding: "utf8" });
  expect(JSON.parse(stdout)).toEqual([where.packageRoot, "replay", "./-it's my $HOME", "7"]);
}

test("a checkout is started by its path, even where another version is installed", () => {
  const [checkout, bin] = [install(scratch()), join(scratch(), "bin")];
  install(scratch(), bin);
  const env = { ...NPM, PATH: pathWith(bin) };
  expectPastes("node dist/cli/main.js", { cwd: checkout, env, packageRoot: checkout }, env.PATH);
});

test("a global install is started by its name", () => {
  const bin = join(scratch(), "bin");
  const where = { cwd: scratch(), env: { PATH: pathWith(bin) }, packageRoot: install(scratch(), bin) };
  expectPastes("theseus-fi", where, where.env.PATH);
});

test("a project's dependency is started by npx, although npx has put it on PATH", () => {
  const project = scratch();
  const [packageRoot, cwd] = [installIn(project), join(project, "experiments")];
  mkdirSync(cwd);
  writeFileSync(join(project, "package.json"), "{}");
  const env = { ...NPM, PATH: pathWith(join(project, "node_modules/.bin")) };
  expectPastes("npx theseus-fi", { cwd, env, packageRoot });
});

test("a package in npx's cache is started by its path, since the registry may have another", () => {
  const cache = join(scratch(), "npx cache");
  const packageRoot = installIn(cache);
  const env = { ...NPM, PATH: pathWith(join(cache, "node_modules/.bin")) };
  expectPastes(`node '${packageRoot}/dist/cli/main.js'`, { cwd: scratch(), env, packageRoot });
});

test("on Windows, npm's script counts as the package, and words take double quotes", () => {
  const prefix = scratch();
  const packageRoot = install(join(prefix, "node_modules/theseus-fi"));
  writeFileSync(join(prefix, "theseus-fi"), "");
  const where = { cwd: scratch(), env: { PATH: prefix }, platform: "win32", packageRoot } as const;
  expect(toolCommand(["compare", "runs\\a", "my runs\\b"], where)).toBe(
    'theseus-fi compare runs\\a "my runs\\b"',
  );
});
