import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished } from "vitest";
import { packagePath } from "../../src/support/paths.js";
import { CLI } from "./cli.js";

/** Starts `replay --gdb`, with its socket in the scratch folder. */
export async function serveReplay(folder: string, id: string, scratch: string, env = process.env) {
  const socket = join(scratch, "gdb.sock");
  const server = spawn(process.execPath, [CLI, "replay", folder, id, "--gdb", socket], { env });
  onTestFinished(() => void server.kill("SIGKILL"));
  const exit = once(server, "exit");
  expect(String(await once(server.stderr, "data"))).toContain(`target remote ${socket}`);
  return { server, socket, exit };
}

/** What real GDB prints for these commands. */
export async function debugReplay(
  folder: string,
  id: string,
  scratch: string,
  commands: string[],
  env = process.env,
) {
  const { socket, exit } = await serveReplay(folder, id, scratch, env);
  const words = [`target remote ${socket}`, ...commands].flatMap((command) => ["-ex", command]);
  const { stdout, stderr } = await promisify(execFile)(
    "gdb",
    ["-nx", "-batch", "-d", packagePath(), ...words],
    { timeout: 60_000 },
  );
  expect([await exit, existsSync(socket)]).toEqual([[0, null], false]);
  return (stdout + stderr).replace(/^Reading .*\n/gm, "");
}
