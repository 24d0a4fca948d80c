// The client's side of GDB's remote protocol, as far as QEMU's x86-64 stub is needed.
import { WorkError } from "../support/errors.js";
import type { BlockingSocket } from "./blocking-socket.js";

const REPLY_LIMIT_MS = 60_000;
/** QEMU's packets hold 4,096 hex digits. */
export const MAX_READ_BYTES = 2048;
const INTERRUPT = "\x03";

/** Numbered as in QEMU's i386-64bit.xml. */
const REGISTER_NUMBERS = {
  ...{ rax: 0, rbx: 1, rcx: 2, rdx: 3, rsi: 4, rdi: 5, rbp: 6, rsp: 7 },
  ...{ r8: 8, r9: 9, r10: 10, r11: 11, r12: 12, r13: 13, r14: 14, r15: 15 },
  ...{ rip: 16, rflags: 17, fsBase: 24, gsBase: 25, cr2: 28, cr3: 29 },
};
export type StubRegister = keyof typeof REGISTER_NUMBERS;

/** `trap`: a breakpoint or a finished step. `shutdown`: the guest reset itself, as a triple fault does, or powered off. */
export type StubStop = "trap" | "paused" | "shutdown" | "watchdog";
const STOP_OF_SIGNAL: Record<string, StubStop | undefined> = {
  "05": "trap",
  "02": "paused",
  "03": "shutdown",
  "0e": "watchdog",
};

export class GdbClient {
  /** The CPU whose registers and address space are meant: the one that last stopped, unless another is selected. */
  cpu = 0;
  private received = "";

  constructor(private readonly socket: BlockingSocket) {
    // The stub serves single registers only to a client that has asked for their description.
    this.request("qXfer:features:read:target.xml:0,1");
  }

  selectCpu(cpu: number): void {
    this.command(`Hg${(cpu + 1).toString(16)}`);
    this.cpu = cpu;
  }

  /** Within `use`, the addresses of memory are physical. */
  physically(use: () => void): void {
    this.command("Qqemu.PhyMemMode:1");
    use();
    this.command("Qqemu.PhyMemMode:0");
  }

  readRegister(name: StubRegister): bigint {
    const littleEndian = Buffer.from(this.request(`p${REGISTER_NUMBERS[name].toString(16)}`), "hex");
    return BigInt(`0x${littleEndian.reverse().toString("hex")}`);
  }

  /** In the stub's own encoding, which serves to compare them. */
  allRegisters(): string {
    return this.request("g");
  }

  writeRegister(name: StubRegister, value: bigint): void {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(BigInt.asUintN(64, value));
    this.command(`P${REGISTER_NUMBERS[name].toString(16)}=${bytes.toString("hex")}`);
  }

  /** At most MAX_READ_BYTES at a virtual address; null if any is not mapped. */
  readMemory(address: bigint, length: number): Uint8Array | null {
    const reply = this.request(`m${address.toString(16)},${length.toString(16)}`);
    return reply.startsWith("E") ? null : Buffer.from(reply, "hex");
  }

  /** Ignores page protection. */
  writeMemory(address: bigint, bytes: Uint8Array): void {
    this.command(
      `M${address.toString(16)},${bytes.length.toString(16)}:${Buffer.from(bytes).toString("hex")}`,
    );
  }

  /** QEMU keeps breakpoints outside the guest's memory. */
  setBreakpoint(address: bigint, enabled: boolean): void {
    this.command(`${enabled ? "Z" : "z"}1,${address.toString(16)},1`);
  }

  /** Lets the guest go, and pauses it if it has not stopped by itself after `pauseAfterMs`. */
  resume(how: "continue" | "step", pauseAfterMs: number): StubStop {
    this.send(how === "step" ? `vCont;s:${(this.cpu + 1).toString(16)}` : "c");
    let reply = this.nextPacket(pauseAfterMs);
    if (reply === null) {
      this.socket.send(INTERRUPT);
      reply = this.reply();
    }
    const stop = reply.startsWith("T") ? STOP_OF_SIGNAL[reply.slice(1, 3)] : undefined;
    if (stop === undefined) throw new WorkError(`QEMU stopped for an unknown reason: ${reply}`);
    this.cpu = parseInt(/thread:(\w+)/.exec(reply)?.[1] ?? "1", 16) - 1;
    return stop;
  }

  /** Runs a command of QEMU's monitor and returns what it prints. */
  monitor(command: string): string {
    let output = "";
    let reply = this.request(`qRcmd,${Buffer.from(command).toString("hex")}`);
    for (; reply !== "OK"; reply = this.reply()) output += Buffer.from(reply.slice(1), "hex").toString();
    return output.trim();
  }

  /** Asks QEMU to exit in good order. */
  kill(): void {
    this.send("k");
  }

  private command(packet: string): void {
    const reply = this.request(packet);
    if (reply !== "OK") throw new WorkError(`QEMU's GDB stub answered "${reply}" to "${packet}".`);
  }

  private request(packet: string): string {
    this.send(packet);
    return this.reply();
  }

  // Replies are never acknowledged: the stub takes the next packet for that, and a socket loses nothing.
  private send(packet: string): void {
    const checksum = Buffer.from(packet, "latin1").reduce((sum, byte) => (sum + byte) & 0xff, 0);
    this.socket.send(`$${packet}#${checksum.toString(16).padStart(2, "0")}`);
  }

  private reply(): string {
    const packet = this.nextPacket(REPLY_LIMIT_MS);
    if (packet === null) throw new WorkError(`QEMU's GDB stub was silent for ${REPLY_LIMIT_MS / 1000} s.`);
    return packet;
  }

  private nextPacket(timeoutMs: number): string | null {
    for (;;) {
      const packet = /\$([^#]*)#../.exec(this.received);
      if (packet !== null) {
        this.received = this.received.slice(packet.index + packet[0].length);
        return packet[1];
      }
      const more = this.socket.receive(timeoutMs);
      if (more === null) return null;
      this.received += more;
    }
  }
}
