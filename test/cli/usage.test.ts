import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../src/support/paths.js";
import { CLI, theseusFi } from "../support/cli.js";
import { lacks, scratchFolders } from "../support/tools.js";

const scratch = scratchFolders();

it.each([
  ["campain", /Did you mean campaign\?/],
  ["campaign --fualts 10", /Unknown flag --fualts\. Did you mean --faults\?/],
  ["campaign --faults -5", /--faults: "-5" is negative/],
  ["campaign --faults 1.5", /--faults: "1.5" is not a whole number/],
  ["campaign --faults lots", /--faults: "lots" is not a number/],
  ["campaign --faults \x1b[2J", /--faults: "\\x1b\[2J" is not a number/],
  ["campaign --faults 1 --faults 2", /--faults is given more than once/],
  ["campaign --workload grafics", /--workload: .*Did you mean graphics\?/],
  ["campaign --hardening reclaim", /--hardening: .*Did you mean reclaim-locks\?/],
  ["campaign --watchdog=no", /--watchdog takes no value/],
  ["campaign --shard 0/4", /--shard: .*counted from 1 to 4/],
  ["campaign --shard 1/2 --interval-width 5%", /--interval-width: a shard/],
  ["campaign --resume", /--resume needs --out/],
  ["campaign --out file/results", /is a file, not a folder/],
  ["campaign absent.yaml", /Cannot read absent\.yaml: no such file/],
  ["merge absent", /absent does not exist/],
  ["slurm", /Missing required argument: shards/],
])("refuses `%s` with one line and exit code 2, and writes nothing", (line, message) => {
  const cwd = scratch();
  writeFileSync(join(cwd, "file"), "");
  const { status, stdout, stderr } = theseusFi(line.split(" "), { cwd });
  expect(stderr).toMatch(message);
  expect({ status, stdout, lines: stderr.trimEnd().split("\n").length }).toEqual({
    status: 2,
    stdout: "",
    lines: 1,
  });
  expect(readdirSync(cwd)).toEqual(["file"]);
});

it.each(readdirSync(packagePath("src/cli/commands")).map((file) => file.replace(".ts", "")))(
  "shows an example in `%s --help`",
  (name) => {
    const { status, stdout } = theseusFi([name, "--help"]);
    expect(status).toBe(0);
    expect(stdout).toMatch(new RegExp(`Examples:\\s+theseus-fi ${name}`));
  },
);

it("refuses to run with its defaults when npm kept the flags", () => {
  const words = ["run", "campaign", "--prefix", packagePath(), "--faults=10", "--", "absent.yaml"];
  const { status, stderr } = spawnSync("npm", words, { cwd: scratch(), encoding: "utf8" });
  expect(stderr).toContain("npm run campaign -- --faults");
  expect(status).toBe(2);
});

describe.skipIf(lacks("bash"))("completion in bash", () => {
  const bin = scratch();
  symlinkSync(CLI, join(bin, "theseus-fi"));
  const script = `
    eval "$(theseus-fi completion)"
    COMP_WORDS=(theseus-fi "$@"); COMP_CWORD=$#
    $(complete -p theseus-fi | sed 's/.*-F \\([^ ]*\\).*/\\1/')
    echo "\${COMPREPLY[*]}"`;

  it.each([
    [["camp"], "campaign"],
    [["campaign", "--res"], "--resume"],
    [["campaign", "--policy", "re"], "restart reload"],
    [["slurm", "--workload", "g"], "graphics"],
    [["campaign", "--out", ""], ""],
  ])("completes %j to %j", (words, expected) => {
    const env = { ...process.env, SHELL: "/bin/bash", PATH: bin + delimiter + process.env.PATH };
    expect(
      execFileSync("bash", ["-c", script, "bash", ...words], { env, cwd: bin, encoding: "utf8" }).trim(),
    ).toBe(expected);
  });
});
