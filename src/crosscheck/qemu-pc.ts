import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Guest } from "../injector/guest.js";
import type { BlockingSocket } from "./blocking-socket.js";
import { emptyQcow2 } from "./empty-qcow2.js";
import type { GdbClient } from "./gdb-client.js";
import { PortLog } from "./port-log.js";
import { withQemu } from "./qemu-process.js";

export const DISK = "snapshots.qcow2";
export const MARKER_PORT = 0xe9;
export const EXIT_PORT = 0xf4;
/** Each instruction takes a nanosecond, and so one tick of the APIC's timer, as on our machine. */
export const CLOCK = "shift=0,sleep=off";

/** A running QEMU. */
export interface Session {
  gdb: GdbClient;
  markers: PortLog;
  exits: PortLog;
}

export interface StartOptions {
  /** Records the run to `file`, or replays it from there. A recording saves `snapshot` first; a replay loads it. */
  journal?: { mode: "record" | "replay"; file: string; snapshot: string };
  /** A snapshot to start from. */
  load?: string;
}

/** A PC in QEMU that boots into one workload. Its snapshots and recordings outlast each QEMU. */
export class QemuPc {
  private readonly folder: string;

  constructor(
    private readonly socket: BlockingSocket,
    parentFolder: string,
    private readonly guest: Guest,
    private readonly workload: string,
  ) {
    this.folder = mkdtempSync(join(parentFolder, "pc-"));
    writeFileSync(join(this.folder, "kernel"), guest.image);
    this.disk = emptyQcow2();
  }

  /** The qcow2 disk that holds the snapshots. */
  get disk(): Buffer {
    return readFileSync(join(this.folder, DISK));
  }

  set disk(bytes: Buffer) {
    writeFileSync(join(this.folder, DISK), bytes);
  }

  /** Starts QEMU, stopped, and ends it after `use`. A triple fault or an exit leaves the guest there to be read. */
  start<Result>({ journal, load }: StartOptions, use: (session: Session) => Result): Promise<Result> {
    const { guest, folder } = this;
    const [markers, exits] = [new PortLog(folder, MARKER_PORT), new PortLog(folder, EXIT_PORT)];
    const journalOptions = journal
      ? `,rr=${journal.mode},rrfile=${journal.file},rrsnapshot=${journal.snapshot}`
      : "";
    const args = [
      ...["-nodefaults", "-display", "none", "-no-reboot", "-no-shutdown", "-accel", "tcg"],
      ...["-m", `${Math.ceil(guest.memoryBytes / 2 ** 20)}`, "-icount", CLOCK + journalOptions],
      ...["-kernel", "kernel", "-append", guest.commandLine(this.workload)],
      ...["-chardev", "null,id=serial", "-device", "isa-serial,chardev=serial"],
      ...["-drive", `file=${DISK},format=qcow2,if=none,cache=unsafe`],
      ...markers.qemuArguments,
      ...exits.qemuArguments,
      ...(load === undefined ? [] : ["-loadvm", load]),
    ];
    return withQemu(this.socket, folder, args, (gdb) => use({ gdb, markers, exits }));
  }
}
