// Watches one run from its start: the output, the signs and the end.
import type { Observation, Sign } from "../../injector/evidence.js";
import type { Observer } from "../../injector/guest.js";
import type { Target } from "../../injector/target.js";
import type { Script, Trigger } from "./script.js";
import { lineMatches, Terminal, type TerminalState } from "./terminal.js";

/** A run without a fault must print less, so a run that prints more is wrong whatever follows. */
export const MAX_RESULT_BYTES = 256 << 10;

/** How the run without a fault ended, where the campaign names no end. A halt elsewhere is no end. */
export type Ending = { kind: "exit" } | { kind: "halt"; address: bigint };

export interface Stage {
  script: Script;
  /** By the time of the start. */
  inputsSent: number;
  /** Null takes any exit or halt. */
  ending: Ending | null;
}

export interface Seen extends Observation {
  /** Null unless the guest exited, halted for good, or needed something that the machine lacks. */
  exitValue: number | null;
  haltedAt: bigint | null;
  lacking: string | null;
  inputsSent: number;
}

interface Saved {
  terminal: TerminalState;
  output: string;
  events: Sign[];
}

export class KernelObserver implements Observer<Seen> {
  done = false;
  private readonly terminal: Terminal;
  private output: string;
  private readonly events: Sign[];
  /** Each sign counts once. */
  private unseen: Trigger[];
  private exitValue: number | null = null;
  private haltedAt: bigint | null = null;
  private lacking: string | null = null;

  constructor(
    private readonly target: Target,
    private readonly stage: Stage,
    saved?: unknown,
  ) {
    const { input, end, signs } = stage.script;
    const { terminal, output = "", events = [] } = (saved ?? {}) as Partial<Saved>;
    const triggers = end === null ? signs : [end, ...signs];
    const patterns = triggers.map((trigger) => trigger.output);
    this.terminal = new Terminal(target, input, patterns, terminal ?? { inputsSent: stage.inputsSent });
    [this.output, this.events] = [output, events];
    this.unseen = signs.filter(({ text }) => !events.some(({ note }) => note === text));
    for (const address of this.awaited()) target.setBreakpoint(address);
  }

  onOutput(byte: number): void {
    if (this.done) return;
    const line = this.terminal.receive(byte);
    if (line !== null) this.output = this.outputWith(line);
    for (const sign of this.unseen) if (this.terminal.shows(sign.output)) this.noteSign("output", sign);
    this.done = this.terminal.shows(this.stage.script.end?.output);
  }

  onBreakpoint(address: bigint): void {
    for (const sign of this.unseen) if (sign.addresses.includes(address)) this.noteSign("symbol", sign);
    this.done ||= this.stage.script.end?.addresses.includes(address) ?? false;
  }

  onExit(value: number): void {
    const { script, ending } = this.stage;
    this.exitValue = value;
    this.done ||= script.end === null && ending?.kind !== "halt";
  }

  onHalt(address: bigint): void {
    const { script, ending } = this.stage;
    this.haltedAt = address;
    this.done ||=
      script.end === null && (ending === null || (ending.kind === "halt" && ending.address === address));
  }

  onUnsupported(feature: string): void {
    this.lacking = feature;
  }

  save(): Saved {
    return { terminal: { ...this.terminal.state }, output: this.output, events: [...this.events] };
  }

  conclude(): Seen {
    const { events, exitValue, haltedAt, lacking } = this;
    const { line, inputsSent } = this.terminal.state;
    const result = this.outputWith(line) + (exitValue === null ? "" : `\n(exit value ${exitValue})`);
    return { events, result, defect: null, heldBytes: null, exitValue, haltedAt, lacking, inputsSent };
  }

  private outputWith(line: string): string {
    const isLeftOut =
      this.output.length > MAX_RESULT_BYTES ||
      this.stage.script.ignore.some((pattern) => lineMatches(line, pattern));
    return isLeftOut ? this.output : this.output + line;
  }

  private awaited(): bigint[] {
    return [this.stage.script.end, ...this.unseen].flatMap((trigger) => trigger?.addresses ?? []);
  }

  private noteSign(kind: string, { text, addresses }: Trigger): void {
    if (!this.unseen.some((sign) => sign.text === text)) return;
    this.events.push({ kind, time: this.target.time(), cell: "", note: text });
    this.unseen = this.unseen.filter((sign) => sign.text !== text);
    const awaited = this.awaited();
    for (const address of addresses) if (!awaited.includes(address)) this.target.clearBreakpoint(address);
  }
}
