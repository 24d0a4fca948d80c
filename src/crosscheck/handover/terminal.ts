// QEMU's serial port and keyboard, as the host uses them.
import { spawnSync } from "node:child_process";
import { closeSync, constants, openSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { WorkError } from "../../support/errors.js";
import type { GdbClient } from "../gdb-client.js";
import { GrowingFile } from "../growing-file.js";
import { readPort, writePort } from "../qemu-monitor.js";

const NAME = "serial";
const [LINE_STATUS_PORT, KEYBOARD_DATA_PORT, KEYBOARD_STATUS_PORT] = [0x3fd, 0x60, 0x64];
/** The same bit in both status registers. */
const HAS_DATA = 1;
const ECHO_AS_KEYBOARD = 0xd2;
const ARRIVAL_LIMIT_MS = 1_000;

/** Lasts as long as one QEMU that runs in the folder. */
export class QemuTerminal {
  static readonly qemuArguments = [
    "-chardev",
    `pipe,id=${NAME},path=${NAME}`,
    "-device",
    `isa-serial,chardev=${NAME}`,
  ];
  readonly output: GrowingFile;
  private readonly pipe: number;
  private keys: number[] = [];
  private hasSent = false;

  static prepare(folder: string): void {
    const { status } = spawnSync("mkfifo", [join(folder, `${NAME}.in`)]);
    if (status !== 0) throw new WorkError(`mkfifo cannot make a pipe in ${folder}.`);
  }

  constructor(folder: string) {
    writeFileSync(join(folder, `${NAME}.out`), "");
    this.output = new GrowingFile(join(folder, `${NAME}.out`));
    this.pipe = openSync(join(folder, `${NAME}.in`), constants.O_RDWR | constants.O_NONBLOCK);
  }

  get hasKeys(): boolean {
    return this.keys.length > 0;
  }

  send(device: "serial" | "keyboard", bytes: Uint8Array): void {
    if (device === "keyboard") return void (this.keys = [...this.keys, ...bytes]);
    if (bytes.length === 0) return;
    if (writeSync(this.pipe, bytes) < bytes.length)
      throw new WorkError("More input waits than a pipe holds.");
    this.hasSent = true;
  }

  /** Before the guest goes on. QEMU drops keys while it is stopped, so they go through the controller, one at a stop. */
  deliver(gdb: GdbClient): void {
    const deadline = performance.now() + ARRIVAL_LIMIT_MS;
    while (this.hasSent && !(readPort(gdb, LINE_STATUS_PORT) & HAS_DATA) && performance.now() < deadline);
    this.hasSent = false;
    if (!this.hasKeys || readPort(gdb, KEYBOARD_STATUS_PORT) & HAS_DATA) return;
    writePort(gdb, KEYBOARD_STATUS_PORT, ECHO_AS_KEYBOARD);
    writePort(gdb, KEYBOARD_DATA_PORT, this.keys.shift() as number);
  }

  close(): void {
    closeSync(this.pipe);
  }
}
