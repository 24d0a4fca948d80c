// Installs the package outside the checkout, as users do. npm takes the dependencies from its cache or registry.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import { runCampaign } from "../src/index.js";
import { packagePath } from "../src/support/paths.js";
import { FLAGS, resultsIn, SETTINGS } from "./campaign/support.js";
import { C_FLAGS, RUST_FLAGS } from "./systems/theseus/own-cells/support.js";
import { lacks, scratchFolders } from "./support/tools.js";

const INSTALL_MS = 600_000;
const NOT_COMMITTED = ["node_modules", "dist", "results", ".git"];
const scratch = scratchFolders();
const reference = scratch();

async function run(cwd: string, program: string, ...args: string[]) {
  // `npm test` describes this checkout in its environment, which would mislead the npm of another project.
  const own = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|GIT_)/.test(name),
  );
  return (await promisify(execFile)(program, args, { cwd, env: Object.fromEntries(own) })).stdout;
}

function copyOfCheckout(leftOut: string[]) {
  const folder = scratch();
  for (const name of readdirSync(packagePath()))
    if (!leftOut.includes(name)) cpSync(packagePath(name), join(folder, name), { recursive: true });
  return folder;
}

async function projectWith(source: string) {
  const project = join(scratch(), "my project");
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "private": true, "type": "module" }');
  await run(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source);
  return project;
}

async function expectCampaignRuns(project: string) {
  await run(project, "node_modules/.bin/theseus-fi", "campaign", ...FLAGS, "--faults=300", "--out=results");
  expect(resultsIn(join(project, "results"))).toEqual(resultsIn(reference));
}

beforeAll(() => runCampaign({ settings: { ...SETTINGS, faults: 300 }, out: reference }));

describe("installed from npm pack", () => {
  let project: string;
  beforeAll(async () => {
    // Packing builds, which must not happen under the other tests' feet.
    const checkout = copyOfCheckout(NOT_COMMITTED.filter((name) => name !== "dist"));
    symlinkSync(packagePath("node_modules"), join(checkout, "node_modules"));
    const tarball = (await run(checkout, "npm", "pack", "--silent")).trim().split("\n").at(-1)!;
    project = await projectWith(join(checkout, tarball));
  }, INSTALL_MS);

  it("runs a campaign, with the same bytes as the checkout", () => expectCampaignRuns(project));

  it("type-checks and runs the example of docs/api.md", async () => {
    const [, example] = /```ts\n([^]*?)```/.exec(readFileSync(packagePath("docs/api.md"), "utf8"))!;
    const misuse =
      '// @ts-expect-error\nexport const never = () => runCampaign({ settings: { policy: "never" } });\n';
    writeFileSync(join(project, "example.ts"), example + misuse);
    await run(
      project,
      process.execPath,
      packagePath("node_modules/typescript/bin/tsc"),
      "--strict",
      "--module",
      "nodenext",
      "example.ts",
    );
    expect(await run(project, process.execPath, "example.js")).toMatch(/^\d+ of 500 faults were masked$/m);
  });

  it.skipIf(lacks("gcc", "rustc"))(
    "runs the example cells that it ships, and resumes without their files",
    async () => {
      const installed = join(project, "node_modules/theseus-fi");
      const sources = join(project, "my cells");
      cpSync(join(installed, "examples"), sources, { recursive: true });
      await run(sources, "gcc", "-c", ...C_FLAGS.split(" "), "-I", join(installed, "include"), "sorter.c");
      await run(sources, "rustc", ...RUST_FLAGS.split(" "), "sieve.rs");
      writeFileSync(
        join(sources, "campaign.yaml"),
        "workloads: [word_count.ts, sorter.o, sieve.o]\ncells: [word_count, sorter, sieve]\nregions: [text]\n",
      );
      const campaign = (...args: string[]) =>
        run(project, "node_modules/.bin/theseus-fi", "campaign", "--out=own", ...args);
      await campaign(join(sources, "campaign.yaml"), "--faults=100");
      rmSync(sources, { recursive: true });
      await campaign("--resume", "--faults=300");
      const page = readFileSync(join(project, "own/report.html"), "utf8");
      for (const name of ["word_count::findOrAdd", "insertion_sort", "sieve::cross_out"])
        expect(page).toContain(name);
    },
  );
});

describe.skipIf(lacks("git"))("installed from a git URL", () => {
  it(
    "builds itself, and runs a campaign with the same bytes as the checkout",
    { timeout: INSTALL_MS },
    async () => {
      const repository = copyOfCheckout(NOT_COMMITTED);
      const git = (...args: string[]) =>
        run(
          repository,
          "git",
          "-c",
          "user.name=test",
          "-c",
          "user.email=test@localhost",
          "-c",
          "commit.gpgsign=false",
          ...args,
        );
      await git("init");
      await git("add", ".");
      await git("commit", "--quiet", "--message=Snapshot");
      await expectCampaignRuns(await projectWith(`git+${pathToFileURL(repository).href}`));
    },
  );
});
