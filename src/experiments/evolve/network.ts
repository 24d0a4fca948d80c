// The card and the update server of a case study, and what the network study must show.
import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { countsOf, type Journal } from "../../systems/theseus/evolution/journal.js";
import { bytesOfHeapString } from "../../systems/theseus/memory/collections.js";
import type { Kernel } from "../../systems/theseus/memory/kernel.js";
import { E1000 } from "../../machine/devices/e1000.js";
import { UpdateServer } from "../../machine/devices/update-server.js";
import type { Machine } from "../../machine/index.js";

const FILE_BYTES = 96 * 1024;
const BYTES_PER_CONNECTION = 30_000;

/** Bytes that look random, so that a misplaced segment shows. */
const FILE = createHash("shake256", { outputLength: FILE_BYTES }).update("file").digest();

export function connectToServer(machine: Machine, update: Uint8Array): E1000 {
  const files = new Map([
    ["/update", { bytes: update }],
    ["/file", { bytes: FILE, cutAfter: BYTES_PER_CONNECTION }],
  ]);
  const card = new E1000(machine, new UpdateServer(files));
  machine.attach(card);
  return card;
}

function sha256(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/** Follows one run of the network study, from its moment on. */
export class DownloadWatch {
  private readonly settings: Record<string, number>;
  private missedBefore: number | null = null;

  constructor(
    private readonly kernel: Kernel,
    private readonly card: E1000,
  ) {
    this.settings = card.settings();
  }

  noteCommit(): void {
    this.missedBefore = this.card.missedFrames;
  }

  /** What the old cells must get right too. */
  workDefect(): string | null {
    if (!isDeepStrictEqual(this.card.settings(), this.settings)) return "the card's settings changed";
    const body = this.body();
    return sha256(body) === sha256(FILE.subarray(0, body.length)) ? null : "the download's checksum is wrong";
  }

  effectDefect({ after }: Journal): string | null {
    const [held, missed] = [this.body().length, this.card.missedFrames - (this.missedBefore ?? 0)];
    if (held !== FILE_BYTES) return `the download ended with ${held} of ${FILE_BYTES} bytes`;
    if (missed > 0) return `the card dropped ${missed} frames after the update`;
    if (this.missedBefore === 0) return "the old driver dropped no frame";
    const progress = countsOf(after, "d", "=");
    return progress.some((bytes, step) => bytes < (progress[step - 1] ?? 0))
      ? "the download started again"
      : null;
  }

  private body(): Uint8Array {
    const download = this.kernel.memory.object("http::Download", this.kernel.state("download"));
    return bytesOfHeapString(download.inside("body", "heap_string::HeapString"));
  }
}
