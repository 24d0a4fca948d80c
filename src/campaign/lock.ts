// One writer a folder, also across the hosts of a cluster, with no lock that outlives a kill -9.
// A contender first leaves its own marker and then looks for others, so two can never both see none.
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { formatDuration } from "../support/duration.js";
import { InputError, WorkError } from "../support/errors.js";
import { systemCode } from "../support/system-error.js";

const MARKER = /^\.lock-(\d+)-(\d+)-[\da-f]+@(.*)$/;
const HEARTBEAT_MS = 2_000;
/** Longer than the minute for which an NFS client may show a file as it was. */
const SILENCE_MS = 90_000;
const LOOKS_IN_A_SILENCE = 180;
const ATTEMPTS = 4;
const THIS_HOST = encodeURIComponent(hostname());
const UNKNOWN_START = "0";

export interface LockOptions {
  /** Ends a wait for a holder that may be dead. */
  signal?: AbortSignal;
  onNotice?(text: string): void;
  silenceMs?: number;
}

/** Tells a process from a later one with the same id. Only Linux can say; null for a zombie. */
function startTimeOf(pid: number): string | null {
  try {
    const status = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = status.slice(status.lastIndexOf(")") + 2).split(" ");
    const [state, startTime] = [fields[0], fields[19]];
    return state === "Z" ? null : startTime;
  } catch {
    return UNKNOWN_START;
  }
}

/** Undefined where some process has that id, and the system cannot say whether it is the same one. */
function isRunning(pid: number, startTime: string): boolean | undefined {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (systemCode(error) === "ESRCH") return false;
  }
  const found = startTimeOf(pid);
  return found === UNKNOWN_START ? undefined : found === startTime;
}

/** Null once the marker is gone. Opening a file makes an NFS client ask the server, which `stat` does not. */
function beatsIn(marker: string): string | null {
  try {
    return readFileSync(marker, "utf8");
  } catch (error) {
    if (systemCode(error) === "ENOENT") return null;
    throw error;
  }
}

/** Watches the marker's count of heartbeats. Only this host's own clock is read, since hosts' clocks differ. */
async function keepsBeating(marker: string, holder: string, options: LockOptions): Promise<boolean> {
  const { signal, onNotice, silenceMs = SILENCE_MS } = options;
  const first = beatsIn(marker);
  onNotice?.(
    `Waiting up to ${formatDuration(silenceMs / 1000)} to see whether ${holder} is still writing here`,
  );
  for (const end = performance.now() + silenceMs; performance.now() < end;) {
    await sleep(silenceMs / LOOKS_IN_A_SILENCE);
    const beats = beatsIn(marker);
    if (beats === null) return false;
    if (beats !== first || signal?.aborted === true) return true;
  }
  return false;
}

/** Describes a live holder among these markers, and clears away those of dead ones. */
async function liveHolder(folder: string, names: string[], options: LockOptions): Promise<string | null> {
  for (const name of names) {
    const [, pid, startTime, host] = MARKER.exec(name) ?? [];
    const holder = `process ${pid}${host === THIS_HOST ? "" : ` on ${host}`}`;
    const isKnownToRun = host === THIS_HOST ? isRunning(Number(pid), startTime) : undefined;
    if (isKnownToRun ?? (await keepsBeating(join(folder, name), holder, options))) return holder;
    rmSync(join(folder, name), { force: true });
  }
  return null;
}

export class FolderLock {
  private readonly heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS).unref();
  private beats = 0;

  private constructor(
    private readonly folder: string,
    private readonly marker: string,
  ) {}

  static async acquire(folder: string, options: LockOptions = {}): Promise<FolderLock> {
    const own = `.lock-${process.pid}-${startTimeOf(process.pid)}-${randomBytes(4).toString("hex")}@${THIS_HOST}`;
    const marker = join(folder, own);
    const others = (): string[] => readdirSync(folder).filter((name) => name !== own && MARKER.test(name));
    const refusal = (holder: string): InputError =>
      new InputError(`Another campaign is writing to ${folder} (${holder}).`);
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      writeFileSync(marker, "");
      if (others().length === 0) return new FolderLock(folder, marker);
      rmSync(marker);
      // Two that start together both step back; a random pause lets one through.
      await sleep(Math.random() * 50);
      const holder = await liveHolder(folder, others(), options);
      if (holder !== null) throw refusal(holder);
    }
    throw refusal("it is starting at the same time");
  }

  /** Call before each write: a holder that was suspended for long may have been taken for dead. */
  confirm(): void {
    if (!this.beat())
      throw new WorkError(`${this.folder} was removed, or another campaign has taken it over.`);
  }

  release(): void {
    clearInterval(this.heartbeat);
    rmSync(this.marker, { force: true });
  }

  /** False if the marker is gone. It is never made anew. */
  private beat(): boolean {
    try {
      writeFileSync(this.marker, `${++this.beats}`, { flag: "r+" });
      return true;
    } catch (error) {
      return systemCode(error) !== "ENOENT";
    }
  }
}
