import { closeSync, openSync, readSync, statSync } from "node:fs";

/** A file to which QEMU appends. */
export class GrowingFile {
  private seen = 0;

  constructor(private readonly path: string) {}

  /** The bytes written since the last call. */
  news(): Uint8Array {
    const bytes = new Uint8Array(statSync(this.path).size - this.seen);
    if (bytes.length === 0) return bytes;
    const file = openSync(this.path, "r");
    this.seen += readSync(file, bytes, 0, bytes.length, this.seen);
    closeSync(file);
    return bytes;
  }
}
