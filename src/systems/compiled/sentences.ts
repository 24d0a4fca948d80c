// The words of `evidence` that both guests share. They name no time, so that QEMU's run gives the same ones.
import type { RunEnd } from "../../injector/evidence.js";
import { isFault, type RecoveryEvent } from "./recovery-event.js";

/** An observer records no more events than this. */
export const MAX_EVENTS = 200;

const EXCEPTIONS: Partial<Record<string, string>> = {
  "#DE": "a divide error",
  "#DB": "a debug trap",
  "#BP": "a breakpoint trap",
  "#UD": "an invalid opcode",
  "#NM": "an unavailable floating-point unit",
  "#DF": "a double fault",
  "#TS": "an invalid task state segment",
  "#NP": "a missing segment",
  "#SS": "a stack fault",
  "#GP": "a general protection fault",
  "#PF": "a page fault",
};

const CRASHES: Partial<Record<RunEnd, string>> = {
  "triple-fault": "the machine had a triple fault",
  exited: "the system powered off with an error",
  unsupported: "the run reached an instruction that the machine lacks",
};

export function sentence(clause: string): string {
  return `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;
}

/** How a machine that can run no further has stopped, as a clause. */
export function crashOf(end: RunEnd, where: string): string {
  return `${CRASHES[end] ?? "the machine stopped"}, in ${where}`;
}

/** As a noun phrase, such as `a page fault (#PF) in heap::allocate`. */
export function spellOut({ kind, note }: RecoveryEvent): string {
  if (kind === "panic") return `the panic ${note}`;
  if (kind === "exception")
    return note.replace(/^#\w+/, (mnemonic) => `${EXCEPTIONS[mnemonic] ?? "an exception"} (${mnemonic})`);
  return `the ${kind === "unwind" ? "unwinding" : kind} of ${note}`;
}

/** With a space after it; empty if there was no sign. */
export function firstSign(events: readonly RecoveryEvent[]): string {
  return events.length === 0 ? "" : `The first sign was ${spellOut(events[0])}. `;
}

/** Such as `3 faults and 1 restart`. */
export function tally(events: readonly RecoveryEvent[]): string {
  const counted = (noun: string, { length }: unknown[]): string =>
    `${length} ${noun}${length === 1 ? "" : "s"}`;
  const restarts = events.filter(({ kind }) => kind === "restart");
  const counts = `${counted("fault", events.filter(isFault))} and ${counted("restart", restarts)}`;
  return events.length >= MAX_EVENTS ? `${counts} before the count stopped` : counts;
}

/** For a run that reached its normal end after a sign, or with a defect in its result. */
export function completion(events: readonly RecoveryEvent[], defect: string | null): string {
  if (events.length === 0) return `The system noticed nothing, but its result is wrong: ${defect}.`;
  const reloaded = [...new Set(events.filter(({ kind }) => kind === "reload").map(({ cell }) => cell))];
  const reloads = reloaded.length === 0 ? "" : `, and a reload of ${reloaded.join(" and ")}`;
  const result = defect === null ? "the right result" : `a wrong result: ${defect}`;
  return `${firstSign(events)}After ${tally(events)}${reloads}, the run ended with ${result}.`;
}
