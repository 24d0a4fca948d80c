// Reads FaultFinder's logs, in which each run has a heading, some remarks and a result.
import { type Ending, nameOf, type UsedRegister } from "./task.js";

export interface PeerRun {
  /** Null if it gave none: it never injected the fault, or its log is cut short. */
  ending: Ending | null;
  /** The fault whose ending it took, where it found the two equivalent. */
  takenFrom?: string;
}

const FAULT = /Instruction: (\d+)\. Faulting Target: (?:Register.*Reg#: (\w+)\. Mask: (0x\w+))?/;
const RESULT = /Output from register \(EAX\): (0x\w+)/;

/** By words of the line that gives a run's result. A run that reached the end gets its result from a later line. */
const ENDINGS: [string, Ending][] = [
  ["errored", "crash"],
  ["interrupt", "crash"],
  ["did not reach end", "hang"],
  ["max instructions", "hang"],
];

function faultIn(line: string): string | null {
  const [, count, register, mask] = (FAULT.exec(line) ?? []) as (string | undefined)[];
  if (count === undefined) return null;
  const time = Number(count) - 1;
  if (register === undefined || mask === undefined) return nameOf({ time });
  const bit = BigInt(mask).toString(2).length - 1;
  return nameOf({ time, flip: { register: register.toLowerCase() as UsedRegister, bit } });
}

export class LogReader {
  readonly runs = new Map<string, PeerRun>();
  private run: PeerRun = { ending: null };
  private reachedEnd = false;
  /** The first of a group of equivalent faults, which alone ran to its end. */
  private leader: string | null = null;

  read(line: string): void {
    if (line.startsWith("#####")) {
      [this.run, this.reachedEnd] = [{ ending: null }, false];
      this.runs.set(faultIn(line) ?? line, this.run);
    } else if (line.includes("Run result:")) {
      this.reachedEnd = line.includes("end address after faulting");
      this.run.ending = ENDINGS.find(([words]) => line.includes(words))?.[1] ?? null;
    } else if (this.reachedEnd && RESULT.test(line)) this.run.ending = Number(RESULT.exec(line)?.[1]);
    else if (line.startsWith("=Equivalence=")) this.leader = null;
    else if (line.includes("== =")) this.joinGroup(faultIn(line) ?? line);
  }

  private joinGroup(fault: string): void {
    if (this.leader === null) this.leader = fault;
    else this.runs.set(fault, { ending: this.runs.get(this.leader)?.ending ?? null, takenFrom: this.leader });
  }
}
