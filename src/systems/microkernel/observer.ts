// Watches one run of the microkernel from outside.
import type { RunEnd } from "../../injector/evidence.js";
import type { Observer } from "../../injector/guest.js";
import type { Target } from "../../injector/target.js";
import { GuestMemory } from "../compiled/guest-memory.js";
import { END_MARKER, SUCCESS } from "../compiled/markers.js";
import { streamDefect } from "../compiled/message-order.js";
import type { Activity, RecoveryEvent, RecoveryObservation } from "../compiled/recovery-event.js";
import { crashOf, MAX_EVENTS, spellOut } from "../compiled/sentences.js";
import { type Microkernel, PROCESS } from "./kernel.js";

const FAULT = "traps::handleFault";
const PANIC = "kernel_panic::panic";
const START = "lifecycle::startProcess";
const END = "lifecycle::endProcess";

export type MicrokernelObservation = RecoveryObservation;

interface Saved {
  events: RecoveryEvent[];
  defect: string | null;
  hasMarkedEnd: boolean;
  looks: number;
}

const AT_THE_START: Saved = {
  events: [],
  defect: "the receiver never finished",
  hasMarkedEnd: false,
  looks: 0,
};

export class MicrokernelObserver implements Observer<MicrokernelObservation> {
  done = false;
  private readonly events: RecoveryEvent[];
  /** From the latest look at the receiver's journal, which is gone once the receiver has ended. */
  private defect: string | null;
  private hasMarkedEnd: boolean;
  /** At the journal. Corrupted code may loop through the places that lead to one, so they are bounded as events are. */
  private looks: number;
  private readonly memory: GuestMemory;
  private readonly hooks: Map<bigint, string>;

  constructor(
    private readonly target: Target,
    private readonly kernel: Microkernel,
    saved?: unknown,
  ) {
    const { events, defect, hasMarkedEnd, looks } = (saved ?? AT_THE_START) as Saved;
    this.events = [...events];
    this.defect = defect;
    this.hasMarkedEnd = hasMarkedEnd;
    this.looks = looks;
    this.memory = new GuestMemory(target, kernel.types);
    this.hooks = new Map([FAULT, PANIC, START, END].map((name) => [BigInt(kernel.addressOf(name)), name]));
    for (const address of this.hooks.keys()) target.setBreakpoint(address);
  }

  save(): Saved {
    return {
      events: [...this.events],
      defect: this.defect,
      hasMarkedEnd: this.hasMarkedEnd,
      looks: this.looks,
    };
  }

  onMarker(value: number): void {
    if (value !== END_MARKER) return;
    this.hasMarkedEnd = true;
    if (this.looks++ < MAX_EVENTS) this.defect = this.journalDefect();
  }

  onExit(status: number): void {
    this.done = status === SUCCESS;
  }

  onBreakpoint(address: bigint): void {
    const [first, second, third] = (["rdi", "rsi", "rdx"] as const).map((name) =>
      Number(this.target.register(name)),
    );
    const hook = this.hooks.get(address);
    if (hook === END) this.noteEnd(first, second % 256);
    else if (hook === START) this.record("restart", this.memory.text(second, third));
    else if (hook === FAULT) this.recordFault(this.memory.text(second, third), first);
    else {
      const caller = this.memory.word(Number(this.target.register("rsp"))) - 1;
      this.record(
        "panic",
        `"${this.memory.text(first, second)}" in ${this.kernel.describe(caller)}`,
        this.cellAt(caller),
      );
    }
    if ((hook === END ? ++this.looks : this.events.length) >= MAX_EVENTS)
      this.target.clearBreakpoint(address);
  }

  conclude(end: RunEnd): MicrokernelObservation {
    return {
      events: this.events,
      hasMarkedEnd: this.hasMarkedEnd,
      result: "",
      defect: end === "completed" ? this.defect : null,
      heldBytes: null,
      finalState: this.finalState(end),
    };
  }

  private finalState(end: RunEnd): Activity {
    if (end === "completed" || end === "halted") return { activity: "idle", note: "no process can run" };
    const where = this.kernel.describe(this.target.register("rip"));
    if (end === "out-of-budget")
      return { activity: "busy", note: `the system is still running, in ${where}` };
    const [fault, panic] = [this.events.at(-2), this.events.at(-1)];
    if (end !== "exited" || panic?.kind !== "panic")
      return { activity: "crashed", note: crashOf(end, where) };
    const cause = panic.cell === "traps" && fault?.kind === "exception" ? fault : panic;
    return { activity: "crashed", note: `the kernel itself stopped, after ${spellOut(cause)}` };
  }

  /** A fault may have skipped the marker, so the journal is also read when the receiver exits with success. */
  private noteEnd(process: number, status: number): void {
    const receiver = this.kernel.types.constant("reincarnation_server", "RECEIVER");
    if (status === SUCCESS && this.memory.object(PROCESS, process).get("endpoint") === receiver)
      this.defect = this.journalDefect();
  }

  /** The receiver's address space is the active one. */
  private journalDefect(): string | null {
    const journal = this.memory.object("receiver::Journal", this.kernel.addressOf("receiver::JOURNAL"));
    const bytes = this.memory.bytes(
      journal.placeOf("bytes"),
      Math.min(journal.get("length"), this.kernel.types.constant("receiver", "JOURNAL_BYTES")),
    );
    const restarts = (program: string): number =>
      this.events.filter(({ kind, note }) => kind === "restart" && note === program).length;
    return streamDefect(
      Buffer.from(bytes).toString("latin1"),
      this.kernel.types.constant("receiver", "MESSAGES"),
      {
        sender: restarts("sender"),
        receiver: restarts("receiver"),
      },
    );
  }

  private recordFault(name: string, frameAddress: number): void {
    const frame = this.memory.object("segments::TrapFrame", frameAddress);
    const rip = frame.get("rip");
    const isInProcess = frame.get("cs") % 4 === 3;
    const place = isInProcess
      ? this.kernel.runningProcess(this.memory).name("program")
      : this.kernel.describe(rip);
    this.record("exception", `${name} in ${place}`, isInProcess ? "" : this.cellAt(rip));
  }

  private cellAt(address: number): string {
    return this.kernel.symbolAt(address)?.object ?? "";
  }

  private record(kind: RecoveryEvent["kind"], note: string, cell = ""): void {
    this.events.push({ kind, time: this.target.time(), cell, note });
  }
}
