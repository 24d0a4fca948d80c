import { join } from "node:path";
import type { RunEnd } from "../injector/evidence.js";
import type { Watcher } from "../injector/target.js";
import { GrowingFile } from "./growing-file.js";

/** The bytes that a guest writes to one I/O port, which QEMU appends to a file. Each QEMU starts it afresh. */
export class PortLog extends GrowingFile {
  private readonly name: string;

  constructor(
    folder: string,
    private readonly port: number,
  ) {
    super(join(folder, `port-${port}`));
    this.name = `port-${port}`;
  }

  /** For a QEMU that runs in the folder. */
  get qemuArguments(): string[] {
    return [
      ...["-chardev", `file,id=${this.name},path=${this.name}`],
      ...["-device", `isa-debugcon,iobase=${this.port},chardev=${this.name}`],
    ];
  }
}

/** Tells the watcher if the guest has written to the exit port, and gives the end that this means; else null. */
export function endByExit(exits: PortLog, watcher: Watcher): RunEnd | null {
  const status = exits.news().at(0);
  if (status === undefined) return null;
  watcher.onExit?.(status);
  return watcher.done ? "completed" : "exited";
}
