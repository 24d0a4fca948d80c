import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { FolderLock } from "../../src/campaign/lock.js";
import { scratchFolders } from "../support/tools.js";

const scratch = scratchFolders();

it("has one holder at a time, and leaves nothing behind", async () => {
  const folder = scratch();
  const attempts = await Promise.allSettled(Array.from({ length: 5 }, () => FolderLock.acquire(folder)));
  const held = attempts.filter((attempt) => attempt.status === "fulfilled");
  expect(held).toHaveLength(1);
  held[0].value.release();
  (await FolderLock.acquire(folder)).release();
  expect(readdirSync(folder)).toEqual([]);
});

describe("another host's marker", () => {
  const YEAR = 365 * 86_400_000;
  function foreignMarker(clockSkew: number) {
    const marker = join(scratch(), ".lock-12-34-ab@node7");
    let beats = 0;
    const beat = () => {
      writeFileSync(marker, `${++beats}`);
      utimesSync(marker, new Date(), new Date(Date.now() + clockSkew));
    };
    beat();
    return { folder: dirname(marker), beat };
  }

  it("holds the folder while it beats, though that host's clock is a year behind", async () => {
    const { folder, beat } = foreignMarker(-YEAR);
    await expect(FolderLock.acquire(folder, { onNotice: beat })).rejects.toThrow(/process 12 on node7/);
  });

  it("is cleared after a silence, though that host's clock is a year ahead", async () => {
    const { folder } = foreignMarker(YEAR);
    const notices: string[] = [];
    (await FolderLock.acquire(folder, { silenceMs: 50, onNotice: (text) => notices.push(text) })).release();
    expect(notices).toEqual([expect.stringMatching(/whether process 12 on node7 is still writing/)]);
    expect(readdirSync(folder)).toEqual([]);
  });

  it("stays when the wait is interrupted", async () => {
    const { folder } = foreignMarker(0);
    await expect(FolderLock.acquire(folder, { signal: AbortSignal.abort() })).rejects.toThrow(/node7/);
    expect(readdirSync(folder)).toHaveLength(1);
  });
});

it("changes its marker at each write, for other hosts to see", async () => {
  const folder = scratch();
  const lock = await FolderLock.acquire(folder);
  const beats = () => (lock.confirm(), readFileSync(join(folder, readdirSync(folder)[0]), "utf8"));
  expect(beats()).not.toBe(beats());
  lock.release();
});

it.runIf(process.platform === "linux")("is not held by a later process with a dead holder's id", async () => {
  const folder = scratch();
  writeFileSync(join(folder, `.lock-${process.pid}-1-ab@${encodeURIComponent(hostname())}`), "");
  (await FolderLock.acquire(folder)).release();
  expect(readdirSync(folder)).toEqual([]);
});

it("stops a holder that was taken for dead", async () => {
  const folder = scratch();
  const lock = await FolderLock.acquire(folder);
  rmSync(join(folder, readdirSync(folder)[0]));
  expect(() => lock.confirm()).toThrow(/taken it over/);
  lock.release();
});
