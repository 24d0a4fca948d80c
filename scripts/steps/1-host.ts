import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { sep } from "node:path";
import { build } from "esbuild";
import type { BuildStep } from "../build-step.js";
import { licencesOf } from "../licences.js";
import { filesBelow } from "../source-files.js";

const { exclude: notForTheHost } = JSON.parse(readFileSync("tsconfig.json", "utf8")) as { exclude: string[] };

const hostSources = filesBelow("src")
  .map((file) => file.replaceAll(sep, "/"))
  .filter(
    (file) =>
      file.endsWith(".ts") &&
      !file.endsWith(".d.ts") &&
      !notForTheHost.some((folder) => file.startsWith(`${folder}/`)),
  );

/** These read files of their own at run time, or are large and seldom needed. */
const SEPARATE_PACKAGES = ["gecko-profiler-demangle", "iced-x86", "piscina", "pngjs", "typescript", "yargs"];
/** Joined CommonJS code still asks for Node's own modules in this way. */
const DEFINE_REQUIRE =
  'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);';

/** The modules that are loaded by their path: the API, the commands, and those that `builtModule` is asked for. */
function entryPoints(): string[] {
  const calls = hostSources.flatMap((file) => readFileSync(file, "utf8").match(/builtModule\([^)]*/g) ?? []);
  return hostSources.filter(
    (file) =>
      /^src\/(index|cli\/main|cli\/commands\/.*)\.ts$/.test(file) ||
      calls.some((call) => call.includes(`"${file.slice("src/".length, -".ts".length)}"`)),
  );
}

/**
 * Strips the types from the host's code, which `npm run typecheck` checks. It joins the code and its libraries into
 * a few files, since Node spends longer on finding and opening hundreds of modules than on running them.
 */
export const step: BuildStep = {
  inputs: [...hostSources, "package.json"],
  async run(): Promise<void> {
    for (const file of filesBelow("dist")) if (file.endsWith(".js")) rmSync(file);
    const { metafile } = await build({
      entryPoints: entryPoints(),
      outdir: "dist",
      outbase: "src",
      // support/paths.ts counts on lying one folder below dist.
      chunkNames: "chunks/[name]-[hash]",
      bundle: true,
      splitting: true,
      external: SEPARATE_PACKAGES,
      banner: { js: DEFINE_REQUIRE },
      platform: "node",
      mainFields: ["module", "main"],
      format: "esm",
      target: "node20",
      metafile: true,
    });
    writeFileSync("dist/LICENCES.txt", licencesOf(Object.keys(metafile.inputs)));
    chmodSync("dist/cli/main.js", 0o755);
  },
};
