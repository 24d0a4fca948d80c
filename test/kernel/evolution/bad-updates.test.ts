// Each bad update reaches the guest over the network, and is tried while messages are in flight.
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { BootedStudy } from "../../../src/experiments/evolve/booted-study.js";
import type { Manifest, ManifestEntry } from "../../../src/systems/theseus/evolution/manifest.js";
import { StudyBuilds, studyImage } from "../../../src/systems/theseus/evolution/studies.js";
import { encodeUpdate } from "../../../src/systems/theseus/evolution/update-file.js";
import type { GuestImage } from "../../../src/systems/compiled/guest-image.js";
import { kernelHash } from "../../../src/systems/theseus/memory/collections.js";
import { cellsFrom } from "./support.js";

let image: GuestImage;
let good: Manifest;

beforeAll(() => {
  image = studyImage();
  good = new StudyBuilds().manifest("channel");
});

const entryOf = (cell: string) => good.entries.find(({ name }) => name === cell)!;
const withEntries = (entries: ManifestEntry[]) => encodeUpdate({ ...good, entries }).bytes;
const changing = (cell: string, change: Partial<ManifestEntry>) =>
  withEntries(good.entries.map((entry) => (entry.name === cell ? { ...entry, ...change } : entry)));
const withTransfer = (source: string) =>
  changing("channel_transfer", { after: cellsFrom({ channel_transfer: source })[0].bytes });

function patched(change: (object: Buffer) => void) {
  const object = Buffer.from(entryOf("channel").after!);
  change(object);
  return changing("channel", { after: object });
}

const sealed = (body: string) => Buffer.from(`theseus-fi-update 1 ${kernelHash(Buffer.from(body))}\n${body}`);

/** The guest's reason, once the workload has ended well under the old cells. */
function refusalOf(update: Uint8Array) {
  const run = new BootedStudy("channel", image, update).evolveAt(100_000);
  expect(run.workDefect).toBeNull();
  expect(run.effectDefect).toBe("no sender ran ahead after the update");
  expect(run.journal.lines.length).toBeGreaterThan(run.journal.before.length + 200);
  expect(run.events.filter(({ kind, note }) => kind === "restart" && note !== "updater")).toEqual([]);
  expect(run.keptCells.filter((name) => good.entries.some((entry) => entry.name === name))).toEqual([]);
  return run.refusal;
}

test.each<[string, () => Uint8Array, string | RegExp]>([
  [
    "a truncated object",
    () => changing("channel", { after: entryOf("channel").after!.subarray(0, 900) }),
    "truncated object file: channel",
  ],
  [
    "an object that is no ELF file",
    () => patched((object) => object.fill(0, 0, 4)),
    "not an ELF64 relocatable object: channel",
  ],
  [
    "an object with a wrong section index",
    () => patched((object) => object.writeUInt16LE(999, 62)),
    "malformed object file: channel",
  ],
  [
    "a missing symbol",
    () => withTransfer("declare function absent(): void; export function transfer(): void { absent(); }"),
    "missing symbol: absent",
  ],
  [
    "a dependent that was left out",
    () =>
      withEntries(good.entries.filter(({ name }) => ["rendezvous", "token", "wait_guard"].includes(name))),
    "the manifest leaves out a dependent: channel",
  ],
  [
    "a transfer function that refuses",
    () =>
      withTransfer(
        "export function canTransfer(): boolean { return false; } export function transfer(): void {}",
      ),
    "transfer function failed: channel_transfer",
  ],
  [
    "a transfer function that panics",
    () =>
      withTransfer(
        "declare function cell_panic(): never; export function transfer(): void { cell_panic(); }",
      ),
    "the swap raised a fault in: channel_transfer",
  ],
  [
    "a transfer cell without its function",
    () => withTransfer("export function other(): void {}"),
    "missing transfer function: channel_transfer",
  ],
  [
    "an update for another build",
    () => changing("token", { before: Buffer.from("other") }),
    "the update is for another build of: token",
  ],
  ["an unknown old cell", () => changing("token", { name: "tokens" }), "no such cell: tokens"],
  [
    "a cell that comes twice",
    () => withEntries([...good.entries, entryOf("buffered_channel")]),
    "cell named twice: buffered_channel",
  ],
  [
    "a wait that cannot end",
    () => encodeUpdate({ ...good, moment: "quiet" }).bytes,
    /^a task stays inside an old cell: /,
  ],
  [
    "a truncated update",
    () => withEntries(good.entries).subarray(0, 5000),
    "truncated or damaged update: its checksum is wrong",
  ],
  ["a later format", () => Buffer.from("theseus-fi-update 2 0\n"), "update of an unknown version: 2"],
  ["a malformed manifest", () => sealed("new channel many\n\n"), "malformed manifest line: new channel many"],
  ["a manifest that lists no cell", () => sealed("moment any\n\n"), "empty update: it lists no cell"],
  ["a manifest without its objects", () => sealed("new channel 100\n\n"), "truncated object file: channel"],
  ["an empty file", () => new Uint8Array(0), "not an update: its first line is wrong"],
])("%s is refused by name, and the workload goes on", (_name, update, refusal) => {
  expect(refusalOf(update())).toMatch(refusal);
});

test("an object that is cut off anywhere is refused", () => {
  const whole = entryOf("buffered_channel").after!;
  const isRefused = (length: number) =>
    refusalOf(changing("buffered_channel", { after: whole.subarray(0, length) })) ===
    "truncated object file: buffered_channel";
  fc.assert(fc.property(fc.nat(whole.length - 1), isRefused), { seed: 1, numRuns: 5 });
});
