// Answers the requests of GDB's remote protocol. Each CPU is a thread, numbered from 1.
import { exceptionName } from "../../machine/exception-names.js";
import { readMapped } from "../debug/disassemble.js";
import type { Debuggee, Halt, WatchKind } from "./debuggee.js";
import { MAX_PACKET_SIZE, toHex } from "./packets.js";
import { type Bits, encodeRegisters, targetDescription, writeRegister } from "./registers.js";
import { PROGRAM_PATH, SymbolFiles } from "./symbol-files.js";

const LONG_MODE_ACTIVE = 1n << 10n;
const FAILED = "E01";
const UNSUPPORTED = "";
const FEATURES = [
  `PacketSize=${MAX_PACKET_SIZE.toString(16)}`,
  ...["features", "libraries", "exec-file"].map((object) => `qXfer:${object}:read+`),
  ...["swbreak+", "hwbreak+", "QStartNoAckMode+"],
].join(";");
/** In GDB's own numbering. */
const Signal = { interrupt: 2, illegal: 4, trap: 5, abort: 6, arithmetic: 8, segmentation: 11 } as const;
const SIGNAL_OF_EXCEPTION: Partial<Record<string, number>> = {
  "#DE": Signal.arithmetic,
  "#UD": Signal.illegal,
};
const WATCH_KINDS: Record<string, WatchKind> = { 2: "write", 3: "read", 4: "any" };
const WATCH_REASONS: Record<WatchKind, string> = { write: "watch", read: "rwatch", any: "awatch" };

type Reply = string | Promise<string>;
const address = (digits: string): bigint => BigInt.asUintN(64, BigInt(`0x${digits}`));
const number = (digits: string): number => parseInt(digits, 16);
const okIf = (succeeded: boolean): string => (succeeded ? "OK" : FAILED);

export class GdbSession {
  private readonly files: SymbolFiles;
  private readonly bits: Bits;
  private cpu: number;
  private hasReportedEnd = false;

  /** `tell` prints a line in GDB, and `verdict` words the outcome of the ended run. */
  constructor(
    private readonly debuggee: Debuggee,
    private readonly tell: (line: string) => void,
    private readonly verdict: () => string,
  ) {
    const { map, run } = debuggee;
    const isInLongMode = (run.machine.register("efer", 0) & LONG_MODE_ACTIVE) !== 0n;
    this.bits = map.linked === undefined || map.linked.is64Bit || isInLongMode ? 64 : 32;
    this.files = new SymbolFiles(map, this.bits);
    this.cpu = debuggee.run.machine.currentCpu;
  }

  answer(request: string): Reply {
    for (const [pattern, handle] of this.handlers) {
      const match = pattern.exec(request);
      if (match !== null) return handle(...match.slice(1));
    }
    return UNSUPPORTED;
  }

  private readonly handlers: [RegExp, (...groups: string[]) => Reply][] = [
    [/^qSupported/, () => FEATURES],
    [/^(?:QStartNoAckMode|D.*|vKill.*|T.+|Hc.+)$/, () => "OK"],
    [/^qAttached/, () => "1"],
    [/^\?$/, () => this.stopped(Signal.trap)],
    [/^qC$/, () => `QC${this.cpu + 1}`],
    [/^qfThreadInfo$/, () => `m${Array.from({ length: this.cpus }, (_, cpu) => cpu + 1).join(",")}`],
    [/^qsThreadInfo$/, () => "l"],
    [/^qThreadExtraInfo,([1-8])$/, (thread) => toHex(`CPU ${number(thread) - 1}`)],
    [/^Hg(-1|\d)$/, (thread) => ((this.cpu = this.cpuOf(thread)), "OK")],
    [/^qXfer:([\w-]+):read:[^:]*:([\da-f]+),([\da-f]+)$/, (...groups) => this.transfer(groups)],
    [/^vFile:(\w+):(.*)$/, (operation, operands) => this.files.answer(operation, operands.split(","))],
    [/^qRcmd,([\da-f]*)$/, (command) => this.monitor(Buffer.from(command, "hex").toString())],
    [/^g$/, () => encodeRegisters(this.machine, this.cpu, this.bits)],
    [
      /^P([\da-f]+)=([\da-f]+)$/,
      (index, value) => okIf(writeRegister(this.machine, this.cpu, this.bits, number(index), value)),
    ],
    [/^m([\da-f]+),([\da-f]+)$/, (start, length) => this.read(address(start), number(length))],
    [
      /^M([\da-f]+),[\da-f]+:([\da-f]*)$/,
      (start, bytes) => okIf(this.machine.writeVirtual(address(start), Buffer.from(bytes, "hex"), this.cpu)),
    ],
    [
      /^([Zz])[01],([\da-f]+),/,
      (verb, start) => (this.debuggee.setBreakpoint(address(start), verb === "Z"), "OK"),
    ],
    [
      /^([Zz])([234]),([\da-f]+),([\da-f]+)$/,
      (verb, type, start, length) =>
        okIf(this.debuggee.setWatchpoint(address(start), number(length), WATCH_KINDS[type], verb === "Z")),
    ],
    [/^vCont\?$/, () => "vCont;c;C;s;S"],
    [/^(?:vCont;)?[sS][\da-f]*(?::(-1|\d))?/, (thread = "0") => this.resume(this.cpuOf(thread))],
    [/^(?:vCont;)?[cC]/, () => this.resume(null)],
  ];

  private get machine(): Debuggee["run"]["machine"] {
    return this.debuggee.run.machine;
  }

  private get cpus(): number {
    return this.machine.config.cpus;
  }

  /** Thread 0 means any, and -1 all. */
  private cpuOf(thread: string): number {
    return Number(thread) >= 1 && Number(thread) <= this.cpus ? Number(thread) - 1 : this.cpu;
  }

  private read(start: bigint, length: number): string {
    const memory = { read: (from: bigint, count: number) => this.machine.readVirtual(from, count, this.cpu) };
    return toHex(readMapped(memory, start, Math.min(length, MAX_PACKET_SIZE / 2))) || FAILED;
  }

  private transfer([object, offset, length]: string[]): string {
    const documents: Partial<Record<string, () => string>> = {
      features: () => targetDescription(this.bits),
      libraries: () => this.files.libraryList(),
      "exec-file": () => PROGRAM_PATH,
    };
    const document = Object.hasOwn(documents, object) ? documents[object]?.() : undefined;
    if (document === undefined) return UNSUPPORTED;
    const end = number(offset) + Math.min(number(length), MAX_PACKET_SIZE / 2);
    return (end < document.length ? "m" : "l") + document.slice(number(offset), end);
  }

  private monitor(command: string): string {
    const { time } = this.debuggee.run;
    this.tell(
      command === "time" ? `${time} instructions since the workload's start` : "The one command is: time",
    );
    return "OK";
  }

  private async resume(steppedCpu: number | null): Promise<string> {
    if (this.hasReportedEnd) return "W01";
    const halt = await this.debuggee.resume(steppedCpu);
    this.cpu = this.machine.currentCpu;
    return this.report(halt);
  }

  private report(halt: Halt): string {
    switch (halt.kind) {
      case "stepped":
        return this.stopped(Signal.trap);
      case "breakpoint":
        return this.stopped(Signal.trap, "swbreak:;");
      case "watchpoint":
        return this.stopped(Signal.trap, `${WATCH_REASONS[halt.access]}:${halt.address.toString(16)};`);
      case "cells-loaded":
        return this.stopped(Signal.trap, "library:;");
      case "interrupted":
        return this.stopped(Signal.interrupt);
      case "exception": {
        const name = exceptionName(halt.vector);
        this.tell(`${name} at ${this.debuggee.map.describe(halt.rip)}`);
        return this.stopped(SIGNAL_OF_EXCEPTION[name] ?? Signal.segmentation);
      }
      case "ended":
        this.hasReportedEnd = true;
        this.tell(this.verdict());
        // A run that did not complete stays open for one more look.
        return this.debuggee.run.end === "completed" ? "W00" : this.stopped(Signal.abort);
    }
  }

  private stopped(signal: number, reason = ""): string {
    return `T${toHex(Uint8Array.of(signal))}${reason}thread:${this.cpu + 1};`;
  }
}
