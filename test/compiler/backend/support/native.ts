import { execFileSync, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../../src/support/paths.js";
import { lacks } from "../../../support/tools.js";

export const cannotRunNatively = () => lacks("gcc") || process.arch !== "x64" || process.platform !== "linux";

export const backendFile = (...parts: string[]) => packagePath("test", "compiler", "backend", ...parts);

/** Writes the files to the folder, links the objects among them with gcc's arguments, and runs the result. */
export function runNatively(
  folder: string,
  files: Record<string, string | Uint8Array>,
  gccArguments: string[],
) {
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
  const objects = Object.keys(files).filter((name) => name.endsWith(".o"));
  execFileSync(
    "gcc",
    ["-I.", "-no-pie", "-Wl,--fatal-warnings", "-o", "program", ...gccArguments, ...objects],
    { cwd: folder },
  );
  const { stdout, stderr, signal } = spawnSync(join(folder, "program"), {
    encoding: "utf8",
    timeout: 100_000,
  });
  return `${stdout}${stderr}${signal ?? ""}`.trimEnd().split("\n");
}
