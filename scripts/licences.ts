import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

function noticeOf(folder: string): string {
  const read = (file: string): string => readFileSync(join(folder, file), "utf8");
  const { name, version, license } = JSON.parse(read("package.json")) as Record<string, string>;
  const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  // Some packages keep their licence at the end of their README.
  const texts =
    files.length > 0 ? files.map(read) : [read("README.md").replace(/^[^]*\n(?=#* *licen[cs]e)/i, "")];
  return [`==== ${name} ${version} (${license})`, ...texts].join("\n\n");
}

/** The notices of the packages that these files belong to, which must go with any copy of their code. */
export function licencesOf(files: readonly string[]): string {
  const folders = files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  const notices = [...new Set(folders)].sort().map(noticeOf);
  return ["The JavaScript in this folder includes code from these packages.", ...notices].join("\n\n");
}
