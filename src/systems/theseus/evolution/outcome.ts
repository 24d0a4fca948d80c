// What a case study's memory says at its end.
import type { Study } from "../names.js";
import type { GuestMemory, GuestObject } from "../../compiled/guest-memory.js";
import { bytesOfHeapString } from "../memory/collections.js";
import type { Kernel } from "../memory/kernel.js";
import {
  bufferingDefect,
  type Journal,
  messageDefect,
  priorityDefect,
  readJournal,
  turnDefect,
} from "./journal.js";

export interface StudyOutcome {
  journal: Journal;
  /** Why the guest did not apply the update. */
  refusal: string | null;
  /** What is wrong with the workers' own results, whichever cells they ran on. */
  workDefect: string | null;
  /** How the workers fail to show the new cells' behaviour. */
  effectDefect: string | null;
}

/** Knows where a booted study keeps its results. Make it at the workload's start. */
export class StudyReader {
  private readonly journal: number;
  private readonly study: number;

  constructor(
    kernel: Kernel,
    private readonly name: Study,
  ) {
    this.journal = kernel.state("journal");
    this.study = kernel.symbol("case_driver::STUDY").start;
  }

  state(memory: GuestMemory): GuestObject {
    return memory.object("case_driver::Study", this.study);
  }

  /** The network study's results lie outside the journal, and are not judged here. */
  outcome(memory: GuestMemory, restarts: (task: string) => number): StudyOutcome {
    const journal = readJournal(bytesOfHeapString(memory.object("heap_string::HeapString", this.journal)));
    const [work, effect] = {
      channel: [messageDefect, bufferingDefect],
      scheduler: [turnDefect, priorityDefect],
      network: [() => null, () => null],
    }[this.name];
    const failure = this.state(memory).inside("failure", "failure::Failure");
    return {
      journal,
      refusal: journal.isUpdated ? null : `${failure.name("cause")}: ${failure.name("subject")}`,
      workDefect: journal.isGarbled ? "the journal is garbled" : work(journal, restarts),
      effectDefect: effect(journal, restarts),
    };
  }
}
