// Watches one run of the microkernel from outside.
import type { Observation, RunEnd } from "../../injector/evidence.js";
import type { Observer } from "../../injector/guest.js";
import type { Target } from "../../injector/target.js";
import { GuestMemory } from "../compiled/guest-memory.js";
import { END_MARKER, SUCCESS } from "../compiled/markers.js";
import { streamDefect } from "../compiled/message-order.js";
import type { Activity, RecoveryEvent } from "../compiled/recovery-event.js";
import { type Microkernel, PROCESS } from "./kernel.js";

const FAULT = "traps::handleFault";
const PANIC = "kernel_panic::panic";
const START = "lifecycle::startProcess";
const END = "lifecycle::endProcess";
/** Past this many events, a loop is left unwatched. */
const MAX_EVENTS = 200;

export interface MicrokernelObservation extends Observation {
  events: RecoveryEvent[];
  finalState: Activity;
}

interface Saved {
  events: RecoveryEvent[];
  defect: string | null;
}

export class MicrokernelObserver implements Observer<MicrokernelObservation> {
  done = false;
  private readonly events: RecoveryEvent[];
  /** From the latest look at the receiver's journal, which is gone once the receiver has ended. */
  private defect: string | null;
  private readonly memory: GuestMemory;
  private readonly hooks: Map<bigint, string>;

  constructor(
    private readonly target: Target,
    private readonly kernel: Microkernel,
    saved?: unknown,
  ) {
    const { events, defect } = (saved ?? { events: [], defect: "the receiver never finished" }) as Saved;
    this.events = events;
    this.defect = defect;
    this.memory = new GuestMemory(target, kernel.types);
    this.hooks = new Map([FAULT, PANIC, START, END].map((name) => [BigInt(kernel.addressOf(name)), name]));
    for (const address of this.hooks.keys()) target.setBreakpoint(address);
  }

  save(): Saved {
    return { events: [...this.events], defect: this.defect };
  }

  onMarker(value: number): void {
    if (value === END_MARKER) this.defect = this.journalDefect();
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
      this.record("panic", `kernel panic: ${this.memory.text(first, second)}`, this.cellAt(caller));
    }
    if (this.events.length >= MAX_EVENTS) this.target.clearBreakpoint(address);
  }

  conclude(end: RunEnd): MicrokernelObservation {
    return {
      events: this.events,
      result: "",
      defect: end === "completed" ? this.defect : null,
      heldBytes: null,
      finalState: this.finalState(end),
    };
  }

  private finalState(end: RunEnd): Activity {
    if (end === "completed" || end === "halted") return { activity: "idle", note: "no process can run" };
    const where = `last in ${this.kernel.describe(this.target.register("rip"))}`;
    if (end === "out-of-budget") return { activity: "busy", note: where };
    const cause = this.events.findLast(({ kind }) => kind !== "restart");
    const fault = this.events.at(-2);
    const isOfFault = cause?.cell === "traps" && fault?.kind === "exception";
    return {
      activity: "crashed",
      note: isOfFault ? `kernel panic: ${fault.note}` : (cause?.note ?? `${end}; ${where}`),
    };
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
