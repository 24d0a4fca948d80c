import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { messageOf, WorkError } from "../support/errors.js";
import { requireUnixSockets } from "../support/platform.js";
import type { BlockingSocket } from "./blocking-socket.js";
import { GdbClient } from "./gdb-client.js";

export const QEMU = "qemu-system-x86_64";
const START_LIMIT_MS = 30_000;

/**
 * Runs its arguments, and kills them once its standard input closes. That happens however this process ends,
 * SIGKILL included, so no QEMU outlives it.
 */
const GUARD = `exec 3<&0; "$@" & qemu=$!; (read -r _ <&3; kill -9 $qemu) 2>&- & wait $qemu; kill $! 2>&-`;

/** QEMU's version, such as `7.2.22`. Without QEMU, the error says what to install. */
export function qemuVersion(): string {
  requireUnixSockets("Driving QEMU");
  const { stdout } = spawnSync(QEMU, ["--version"], { encoding: "utf8", timeout: START_LIMIT_MS });
  const version = /version (\d[\d.]*)/.exec(stdout ?? "");
  if (version === null) {
    throw new WorkError(
      `${QEMU} is not on PATH. Install QEMU: "apt install qemu-system-x86" on Debian and Ubuntu, ` +
        `"dnf install qemu-system-x86" on Fedora, or "brew install qemu" on macOS.`,
    );
  }
  return version[1];
}

/** Starts QEMU, stopped, in `folder`, and hands its GDB stub to `use`. QEMU has ended when this returns. */
export async function withQemu<Result>(
  socket: BlockingSocket,
  folder: string,
  args: string[],
  use: (gdb: GdbClient) => Result,
): Promise<Result> {
  const stub = [
    "-S",
    "-chardev",
    `socket,id=stub,path=${socket.path.replaceAll(",", ",,")}`,
    "-gdb",
    "chardev:stub",
  ];
  const child = spawn("/bin/sh", ["-c", GUARD, "sh", QEMU, ...args, ...stub], {
    cwd: folder,
    stdio: ["pipe", "ignore", "pipe"],
    detached: true,
  });
  let complaints = "";
  child.stderr.on("data", (text: Buffer) => (complaints += text.toString()));
  const ended = once(child, "close");

  try {
    if (!socket.accept(START_LIMIT_MS)) throw new WorkError("QEMU did not start.");
    const gdb = new GdbClient(socket);
    const result = use(gdb);
    // A recording is complete only after an orderly exit.
    gdb.kill();
    const impatience = setTimeout(() => child.stdin.destroy(), START_LIMIT_MS);
    await ended;
    clearTimeout(impatience);
    return result;
  } catch (error) {
    child.stdin.destroy();
    await ended;
    if (!(error instanceof WorkError) || complaints === "") throw error;
    throw new WorkError(`${messageOf(error)} It said: ${complaints.trim()}`);
  }
}
