// Windows's documented refusals, played by a stand-in for node:fs; and a real limit on the address space.
import { spawnSync } from "node:child_process";
import { constants, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, it, vi } from "vitest";
import { readResults, runCampaign } from "../../src/index.js";
import { checkSocketPath } from "../../src/replay/gdb/server.js";
import { checkWritable } from "../../src/support/out-folder.js";
import { replaceFile } from "../../src/support/replace-file.js";
import { CLI } from "../support/cli.js";
import { scratchFolders } from "../support/tools.js";

const windows = vi.hoisted(() => ({ refusedRenames: 0, hasDrive: true }));
vi.mock("node:fs", async (original) => {
  const fs = await original<typeof import("node:fs")>();
  const appending = new Map<number, boolean>();
  const refusal = (syscall: string) => Object.assign(new Error("EPERM"), { code: "EPERM", syscall });
  return {
    ...fs,
    existsSync: (path) => windows.hasDrive && fs.existsSync(path),
    openSync(path, flags, mode) {
      const file = fs.openSync(path, flags, mode);
      appending.set(
        file,
        typeof flags === "string" ? flags.includes("a") : (flags & constants.O_APPEND) !== 0,
      );
      return file;
    },
    ftruncateSync(file, length) {
      if (appending.get(file)) throw refusal("ftruncate");
      fs.ftruncateSync(file, length);
    },
    renameSync(from, to) {
      if (windows.refusedRenames-- > 0) throw refusal("rename");
      fs.renameSync(from, to);
    },
  };
});

const scratch = scratchFolders();
const onWindows = () => vi.spyOn(process, "platform", "get").mockReturnValue("win32");
afterEach(() => {
  vi.restoreAllMocks();
  Object.assign(windows, { refusedRenames: 0, hasDrive: true });
});

describe("on Windows", () => {
  it("a campaign starts and resumes, though a file opened for appending cannot be truncated", async () => {
    const out = scratch();
    await runCampaign({ out, settings: { workloads: ["fs"], faults: 5 } });
    await runCampaign({ out, resume: true, settings: { faults: 9 } });
    expect([...readResults(out).rows()]).toHaveLength(9);
  });

  it("a file is replaced once a scanner has let go of it", () => {
    const file = join(scratch(), "file");
    writeFileSync(file, "old");
    onWindows();
    windows.refusedRenames = 2;
    replaceFile(file, "new");
    expect(readFileSync(file, "utf8")).toBe("new");
  });

  it("a folder on a drive that does not exist is refused", () => {
    windows.hasDrive = false;
    expect(() => checkWritable("results")).toThrow(/Cannot write to results: there is no/);
  });

  it("--gdb says that it needs Unix sockets", () => {
    onWindows();
    expect(() => checkSocketPath("gdb.sock")).toThrow(/Run it under WSL/);
  });
});

it.runIf(process.platform === "linux")(
  "under ulimit -v, a campaign runs, or says in one sentence how it can",
  () => {
    const campaign = [process.execPath, CLI, "campaign", "--workload=fs", "--faults=5", `--out=${scratch()}`];
    const limited = (env = {}) =>
      spawnSync("sh", ["-c", 'ulimit -v 8000000 && exec "$@"', "sh", ...campaign], {
        encoding: "utf8",
        env: { ...process.env, ...env },
      });
    let run = limited();
    // Later versions of Node do without the reservation when they must.
    if (run.status !== 0) {
      const [, advice] = /^theseus-fi: Node reserves 10 GiB of address space.*NODE_OPTIONS=(\S+).*\n$/.exec(
        run.stderr,
      )!;
      run = limited({ NODE_OPTIONS: advice });
    }
    expect([run.status, run.stdout]).toEqual([0, expect.stringContaining("Total injected")]);
  },
);
