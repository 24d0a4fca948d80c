// Runs a kernel without faults: to its start, and from there to its end. What goes wrong here is bad input.
import { Monitor } from "../../injector/monitor.js";
import { endOf } from "../../injector/run-end.js";
import type { Target, Watcher } from "../../injector/target.js";
import {
  type BootDescription,
  bootMachine,
  type Checkpoint,
  machineAt,
  type Stop,
} from "../../machine/index.js";
import { formatCount } from "../../support/count.js";
import { InputError } from "../../support/errors.js";
import { SettingError } from "../../support/setting-error.js";
import { type Ending, KernelObserver, MAX_RESULT_BYTES } from "./observer.js";
import type { Script } from "./script.js";
import { quoted, Terminal } from "./terminal.js";

const LONGEST_BOOT = 10_000_000_000;
/** The trace keeps times in 32 bits. */
export const LONGEST_RUN = 1_000_000_000;
const MAX_BOOT_OUTPUT_BYTES = 4 << 20;
const [KEPT_BYTES, LINES_SHOWN] = [2_000, 5];

/** Hears each byte of serial output. */
export type Listener = (byte: number) => void;

/** A kernel at its start. */
export interface Booted {
  checkpoint: Checkpoint;
  inputsSent: number;
}

export class LastLines {
  private kept = "";
  bytes = 0;

  constructor(private readonly listener?: Listener) {}

  onOutput(byte: number): void {
    this.bytes++;
    if (this.kept.length === 2 * KEPT_BYTES) this.kept = this.kept.slice(KEPT_BYTES);
    this.kept += String.fromCharCode(byte);
    this.listener?.(byte);
  }

  get sentence(): string {
    const lines = this.kept.split(/[\r\n]+/).filter((line) => line.trim() !== "");
    if (lines.length === 0) return "It printed nothing on the serial port.";
    return ["Its last lines:", ...lines.slice(-LINES_SHOWN).map(quoted)].join("\n  ");
  }
}

function troubleOf(stop: Stop, time: number): string {
  const after = `after ${formatCount(time)} instructions`;
  switch (stop.kind) {
    case "exit":
      return `the guest ${stop.poweredOff ? "powered off" : `exited with ${stop.value}`} ${after}`;
    case "dead-halt":
      return `the guest halted for good ${after}`;
    case "triple-fault":
      return `the guest reset the machine, by a triple fault or on purpose, ${after}`;
    case "unsupported":
      return `the guest needs ${stop.feature} at 0x${stop.address.toString(16)}, which the machine lacks`;
    case "repeat":
      return `the guest loops for ever ${after}`;
    default:
      return `the guest was still running ${after}, which is the limit`;
  }
}

/** Null once the watcher is done; else what kept it from that. */
export function follow(monitor: Monitor, watcher: Watcher, lines: LastLines, limit: number): string | null {
  let detectRepeats = true;
  while (!watcher.done) {
    const stop = monitor.resume(limit, { detectRepeats });
    if (watcher.done) break;
    if (lines.bytes > MAX_BOOT_OUTPUT_BYTES)
      return `the guest printed more than ${MAX_BOOT_OUTPUT_BYTES >> 20} MiB`;
    // A loop that prints may yet complete a pattern.
    if (stop.kind === "repeat" && (monitor.lastNotice?.time ?? -Infinity) >= monitor.time - stop.period)
      detectRepeats = false;
    else if (stop.kind === "repeat" || stop.kind === "limit" || endOf(stop) !== null)
      return troubleOf(stop, monitor.time);
  }
  return null;
}

class StartWatcher implements Watcher {
  done: boolean;
  readonly terminal: Terminal;

  constructor(
    target: Target,
    private readonly script: Script,
  ) {
    this.done = script.start === null;
    this.terminal = new Terminal(target, script.input, [script.start?.output], {});
    this.terminal.sendDueInput();
    for (const address of script.start?.addresses ?? []) target.setBreakpoint(address);
  }

  onBreakpoint(): void {
    this.done = true;
  }

  onOutput(byte: number): void {
    this.terminal.receive(byte);
    this.done ||= this.terminal.shows(this.script.start?.output);
  }
}

function waitingInput({ input }: Script, inputsSent: number): string {
  const after = input.at(inputsSent)?.after;
  return after === undefined ? "" : ` Input ${inputsSent + 1} still waits for ${JSON.stringify(after)}.`;
}

export function bootToStart(description: BootDescription, script: Script, listener?: Listener): Booted {
  const monitor = new Monitor(bootMachine(description));
  const lines = monitor.watch(() => new LastLines(listener));
  const watcher = monitor.watch((target) => new StartWatcher(target, script));
  const trouble = follow(monitor, watcher, lines, LONGEST_BOOT);
  const { inputsSent } = watcher.terminal.state;
  if (trouble !== null)
    throw new SettingError(
      ["start"],
      `${script.start?.text} never comes: ${trouble}.${waitingInput(script, inputsSent)} ${lines.sentence}`,
    );
  return { checkpoint: monitor.machine.checkpoint(), inputsSent };
}

export interface Rehearsal {
  /** Null where the script names the end. */
  ending: Ending | null;
  /** Such as `a last halt`. */
  end: string;
  instructions: number;
  resultBytes: number;
}

export function runToEnd({ checkpoint, inputsSent }: Booted, script: Script, listener?: Listener): Rehearsal {
  const monitor = new Monitor(machineAt(checkpoint));
  monitor.reset(checkpoint.instructions);
  const lines = monitor.watch(() => new LastLines(listener));
  const observer = monitor.watch(
    (target) => new KernelObserver(target, { script, inputsSent, ending: null }),
  );
  const trouble = follow(monitor, observer, lines, LONGEST_RUN);
  const { events, result, exitValue, haltedAt, inputsSent: allSent } = observer.conclude();
  const context = `${waitingInput(script, allSent)} ${lines.sentence}`;
  if (events.length > 0)
    throw new SettingError(
      ["signs", script.signs.findIndex(({ text }) => text === events[0].note)],
      `${events[0].note} comes without any fault, ${formatCount(events[0].time)} instructions after the start. ${lines.sentence}`,
    );
  if (trouble !== null && script.end !== null)
    throw new SettingError(["end"], `${script.end.text} never comes: ${trouble}.${context}`);
  if (trouble !== null)
    throw new InputError(
      `Without any fault, the kernel does not exit, power off or halt: ${trouble}. If its work is done before that, name the "end".${context}`,
    );
  if (allSent < script.input.length)
    throw new SettingError(
      ["input", allSent],
      `the run ends before the guest prints ${JSON.stringify(script.input[allSent].after)}. ${lines.sentence}`,
    );
  if (monitor.time === 0)
    throw new InputError("The kernel's end comes at its start, so there is no time for a fault.");
  if (result.length > MAX_RESULT_BYTES)
    throw new InputError(
      `The kernel prints more than ${MAX_RESULT_BYTES >> 10} KiB between its start and its end, which is the limit. Leave lines out with "ignore".`,
    );
  return {
    ending:
      script.end !== null ? null : haltedAt === null ? { kind: "exit" } : { kind: "halt", address: haltedAt },
    end: script.end?.text ?? (haltedAt === null ? `an exit with ${exitValue}` : "a last halt"),
    instructions: monitor.time,
    resultBytes: result.length,
  };
}
