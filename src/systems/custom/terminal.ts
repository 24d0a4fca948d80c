// The far end of the serial line. Output is kept as one character for each byte, so that results compare exactly.
import type { Target } from "../../injector/target.js";
import { regularSource } from "../../results/kernel-settings.js";
import { quoteBytes } from "../../support/quote-bytes.js";
import type { Input } from "./script.js";

/** Longer than any plain pattern, in bytes. A longer line is taken in parts. */
const MAX_LINE_LENGTH = 4096;
const MAX_SHOWN_LENGTH = 200;

/** What looks past the end of a match, or refers back to a group. */
const NEEDS_FORWARD_MATCHING = /\(\?[=!]|\\[1-9bBk]/;

interface Matcher {
  isIn(line: string): boolean;
  /** Whether the pattern is there now, given that it was not before the last byte. */
  isCompleted(recent: string, line: string): boolean;
}
const matchers = new Map<string, Matcher>();

function asBytes(text: string): string {
  return Buffer.from(text).toString("latin1");
}

/** One line of output, in quotes and cut to a length that suits a message. */
export function quoted(bytes: string): string {
  const line = bytes.replace(/\r?\n$/, "");
  if (line.length <= MAX_SHOWN_LENGTH) return quoteBytes(line);
  // The cut may fall inside a character.
  return `${quoteBytes(line.slice(0, MAX_SHOWN_LENGTH).replace(/[\xc2-\xf4][\x80-\xbf]{0,3}$/, ""))}…`;
}

function textMatcher(pattern: string): Matcher {
  const text = asBytes(pattern).replaceAll("\r", "");
  const has = (output: string): boolean => output.includes(text);
  return { isIn: has, isCompleted: has };
}

/**
 * A line is tried after each byte, so a first match ends at its last one. Matching backwards from there keeps a guest
 * that floods one line from costing the cube of its length, as it would for an expression that starts with `.*`.
 */
function expressionMatcher(source: string): Matcher {
  const anywhere = new RegExp(source);
  const isIn = (line: string): boolean => anywhere.test(line);
  if (NEEDS_FORWARD_MATCHING.test(source)) return { isIn, isCompleted: (_, line) => isIn(line) };
  const atEnd = new RegExp(`(?<=${source})`, "y");
  return {
    isIn,
    isCompleted(_, line) {
      atEnd.lastIndex = line.length;
      return atEnd.test(line);
    },
  };
}

function matcherOf(pattern: string): Matcher {
  let matcher = matchers.get(pattern);
  if (matcher === undefined) {
    const source = regularSource(pattern);
    matcher = source === null ? textMatcher(pattern) : expressionMatcher(asBytes(source));
    matchers.set(pattern, matcher);
  }
  return matcher;
}

/** Whether a whole line has the text, or matches the expression. */
export function lineMatches(line: string, pattern: string): boolean {
  return matcherOf(pattern).isIn(line.replace(/[\r\n]/g, ""));
}

export interface TerminalState {
  /** The line so far, as it was sent. */
  line: string;
  /** The latest output without carriage returns, and how much of it has come since the last input. */
  recent: string;
  sinceInput: number;
  inputsSent: number;
}

/** Gathers output into lines, tells which patterns it has just completed, and sends each input when it is due. */
export class Terminal {
  readonly state: TerminalState;
  /** Without carriage returns. A line that has ended stays until the next byte. */
  private bareLine: string;
  /** How much output a plain pattern can span. */
  private readonly span: number;

  constructor(
    private readonly target: Target,
    private readonly input: readonly Input[],
    patterns: readonly (string | undefined)[],
    saved: Partial<TerminalState>,
  ) {
    this.state = { line: "", recent: "", sinceInput: 0, inputsSent: 0, ...saved };
    this.bareLine = this.state.line.replaceAll("\r", "");
    const all = [...patterns, ...input.map(({ after }) => after)];
    this.span = Math.max(1, ...all.map((pattern) => Buffer.byteLength(pattern ?? "")));
  }

  /** Gives the line if this byte ends it. */
  receive(byte: number): string | null {
    const { state } = this;
    const character = String.fromCharCode(byte);
    const line = (state.line += character);
    if (line.length === 1) this.bareLine = "";
    if (character !== "\r") {
      this.bareLine += character;
      state.recent = (state.recent + character).slice(-this.span);
      state.sinceInput = Math.min(state.sinceInput + 1, MAX_LINE_LENGTH);
      this.sendDueInput();
    }
    if (character !== "\n" && line.length < MAX_LINE_LENGTH) return null;
    state.line = "";
    return line;
  }

  /** Ask after each `receive`, until the answer is yes. */
  shows(pattern: string | undefined): boolean {
    return pattern !== undefined && matcherOf(pattern).isCompleted(this.state.recent, this.bareLine);
  }

  /** Each input waits for output that comes after the input before it. */
  sendDueInput(): void {
    const { state } = this;
    for (; state.inputsSent < this.input.length; state.inputsSent++) {
      const { after, device, bytes } = this.input[state.inputsSent];
      const fresh = (text: string): string => text.slice(Math.max(0, text.length - state.sinceInput));
      if (after !== undefined && !matcherOf(after).isCompleted(fresh(state.recent), fresh(this.bareLine)))
        return;
      this.target.send?.(device, bytes);
      state.sinceInput = 0;
    }
  }
}
