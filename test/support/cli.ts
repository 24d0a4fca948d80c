import { spawnSync } from "node:child_process";
import { packagePath } from "../../src/support/paths.js";

export const CLI = packagePath("dist/cli/main.js");

/** Runs the built command as a user would. */
export function theseusFi(
  args: string[],
  options: { cwd?: string; env?: NodeJS.ProcessEnv; input?: string } = {},
) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args], {
    encoding: "utf8",
    maxBuffer: 1 << 26,
    ...options,
  });
  return { status, stdout, stderr };
}
