// The messages of one run, as the host sees them leave and arrive.
import { GuestMemory } from "../../systems/compiled/guest-memory.js";
import type { Target, Watcher } from "../../injector/target.js";
import type { Subject } from "./subjects.js";

export type Order = "receiver-first" | "sender-first";

export interface Arrival {
  time: number;
  /** Null if the text is not that of a message. */
  index: number | null;
}

export interface Happening {
  time: number;
  text: string;
}

/** A run that loops passes a landmark thousands of times. */
const MAX_LANDMARKS = 50;

export class Traffic implements Omit<Watcher, "done"> {
  /** The numbers of the messages that the sender went on from. */
  readonly sent: number[] = [];
  readonly arrivals: Arrival[] = [];
  readonly landmarks: Happening[] = [];
  /** Who came first for the message that the faults strike. */
  order: Order | null = null;
  private readonly calls = { sender: 0, receiver: 0 };
  private readonly symbolAt: (address: bigint) => string;

  constructor(
    private readonly target: Target,
    private readonly subject: Subject,
  ) {
    const { compose, writeDown, arrivals, landmarks } = subject;
    this.symbolAt = subject.watch(target, [
      compose,
      writeDown,
      ...Object.values(arrivals),
      ...Object.keys(landmarks),
    ]);
  }

  onBreakpoint(address: bigint): void {
    const { target, subject } = this;
    const symbol = this.symbolAt(address);
    const first = Number(target.register("rdi"));
    if (symbol === subject.compose && first > 0) this.sent.push(first - 1);
    else if (symbol === subject.writeDown) this.noteArrival(first, Number(target.register("rsi")));
    else if (symbol === subject.arrivals.sender) this.noteCall("sender");
    else if (symbol === subject.arrivals.receiver) this.noteCall("receiver");
    else if (symbol in subject.landmarks && this.landmarks.length < MAX_LANDMARKS)
      this.landmarks.push({
        time: target.time(),
        text: `The ${subject.actor(target)} ${subject.landmarks[symbol]}.`,
      });
  }

  private noteCall(side: "sender" | "receiver"): void {
    if (this.calls[side]++ === this.subject.struckMessage) this.order ??= `${side}-first`;
  }

  /** Text that cannot be read is no arrival: the receiver is about to fault on it. */
  private noteArrival(address: number, length: number): void {
    const text = new GuestMemory(this.target, this.subject.types).text(address, length);
    if (text === "" && length > 0) return;
    const digits = /^message (\d+)$/.exec(text)?.[1];
    this.arrivals.push({ time: this.target.time(), index: digits === undefined ? null : Number(digits) });
  }
}
