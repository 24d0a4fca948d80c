// One rule judges both kernels.
import type { RunEnd } from "../../injector/evidence.js";
import { type IpcOutcome, WITNESS_MESSAGE } from "./cases.js";

export interface IpcEvidence {
  end: RunEnd;
  /** The numbers of the messages that the sender went on from. */
  sent: readonly number[];
  /** In order. Null stands for a garbled one. */
  arrived: readonly (number | null)[];
  /** Whether there was any exception, panic, restart or reload. */
  wasNoticed: boolean;
}

export interface IpcVerdict {
  outcome: IpcOutcome;
  /** Messages that the sender went on from, and that never arrived. */
  lost: number;
  /** Arrivals of a number that had arrived before. */
  duplicated: number;
  /** The authors' criterion. */
  sawWitness: boolean;
}

export function judgeTraffic({ end, sent, arrived, wasNoticed }: IpcEvidence): IpcVerdict {
  const whole = arrived.filter((index) => index !== null);
  const unmatched = new Map<number, number>();
  for (const index of sent) unmatched.set(index, (unmatched.get(index) ?? 0) + 1);
  for (const index of whole) unmatched.set(index, (unmatched.get(index) ?? 0) - 1);
  const lost = [...unmatched.values()].reduce((sum, count) => sum + Math.max(0, count), 0);
  const sawWitness = whole.includes(WITNESS_MESSAGE);

  let outcome: IpcOutcome = lost > 0 && !wasNoticed ? "message-lost" : "recovered";
  if (end === "exited" || end === "triple-fault") outcome = "crashed";
  else if (end !== "completed" || !sawWitness) outcome = "hung";
  return { outcome, lost, duplicated: whole.length - new Set(whole).size, sawWitness };
}
