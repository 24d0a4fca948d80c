// Builds dist/: the host code, the Wasm core, the guest images and their golden runs.
// Names on the command line choose steps.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { packagePath } from "../src/support/paths.js";
import type { BuildStep } from "./build-step.js";
import { filesBelow } from "./source-files.js";

function digestOf(paths: readonly string[]): string {
  const hash = createHash("sha256");
  for (const file of paths.flatMap(filesBelow)) hash.update(file).update(readFileSync(file));
  return hash.digest("hex");
}

process.chdir(packagePath());
mkdirSync("dist/.stamps", { recursive: true });
const forPackage = process.argv.includes("--package");
const chosen = process.argv.slice(2).filter((word) => !word.startsWith("--"));

for (const file of readdirSync("scripts/steps").sort()) {
  const { step } = (await import(`./steps/${file}`)) as { step: BuildStep };
  if (step.packageOnly === true && !forPackage) continue;
  const stamp = `dist/.stamps/${file}.sha256`;
  const digest = digestOf([...step.inputs, `scripts/steps/${file}`]);
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) continue;
  rmSync(stamp, { force: true });
  if (step.discards !== undefined) rmSync(step.discards, { recursive: true, force: true });
  if (chosen.length > 0 && !chosen.some((name) => file.includes(name))) continue;
  await step.run();
  writeFileSync(stamp, digest);
}
