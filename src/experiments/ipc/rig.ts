// One kernel, booted to the start of the message stream, and the runs from there.
import { DEFAULT_GUEST } from "../../results/settings.js";
import { guestSource } from "../../systems/catalog.js";
import type { GuestImage } from "../../systems/compiled/guest-image.js";
import type { MicrokernelObservation } from "../../systems/microkernel/observer.js";
import type { TheseusObservation } from "../../systems/theseus/observer/observation.js";
import type { RunEnd } from "../../injector/evidence.js";
import { type Guest, loadGuest, type Oracle } from "../../injector/guest.js";
import { Monitor } from "../../injector/monitor.js";
import { endOf } from "../../injector/run-end.js";
import { bootMachine, type Checkpoint } from "../../machine/index.js";
import { WorkError } from "../../support/errors.js";
import type { System } from "./cases.js";
import { type Aftermath, inject, type Landing } from "./corrupt.js";
import type { Injection } from "./injection.js";
import { type Subject, SUBJECTS } from "./subjects.js";
import { type Order, Traffic } from "./traffic.js";
import { Tripwire } from "./tripwire.js";
import { type IpcVerdict, judgeTraffic } from "./verdict.js";

const WORKLOAD = "rendezvous-itc";
const OTHER_ORDER_OPTIONS: Record<System, string> = {
  theseus: "receiver-first",
  microkernel: "sender-first",
};
const MAX_CLEAN_INSTRUCTIONS = 500_000_000;

/** What either kernel's observer sees. */
type Observation = MicrokernelObservation & Partial<TheseusObservation>;

export interface RigOptions {
  /** Theseus's `reset-channels`. The microkernel has no such option. */
  cure: boolean;
  /** The side that starts yields once before it starts, which turns the order of arrival round. */
  otherOrder: boolean;
}

/** A moment of a run: when it was, who was running, and how the IPC layer stood. */
export interface Snapshot {
  time: number;
  actor: string;
  state: string;
}

export interface IpcRun extends IpcVerdict {
  end: RunEnd;
  observation: Observation;
  traffic: Pick<Traffic, "arrivals" | "landmarks" | "order">;
  /** `call` counts the calls of the trigger's function. */
  fired: (Snapshot & { call: number }) | null;
  landing: (Landing & Snapshot) | null;
  last: Snapshot;
}

export class Rig {
  /** Of a run without a fault. */
  readonly instructions: number;
  readonly lastArrival: number;
  readonly messages: number;
  readonly order: Order;
  private readonly start: Checkpoint;
  private budget = MAX_CLEAN_INSTRUCTIONS;

  private constructor(
    private readonly system: System,
    guest: Guest,
    private readonly monitor: Monitor,
    private readonly oracle: Oracle<Observation>,
    private readonly subject: Subject,
  ) {
    this.start = monitor.machine.checkpoint();
    const { outcome, traffic, last, observation } = this.execute(null, false);
    if (outcome !== "recovered" || observation.events.length > 0 || traffic.order === null)
      throw new WorkError(`The message stream fails on ${system} without any fault.`);
    this.instructions = last.time;
    this.lastArrival = traffic.arrivals.at(-1)?.time ?? 0;
    this.messages = traffic.arrivals.length;
    this.order = traffic.order;
    this.budget = guest.budget(last.time);
  }

  static async boot(system: System, { cure, otherOrder }: RigOptions): Promise<Rig> {
    const hardening = cure && system === "theseus" ? ["reset-channels"] : [];
    const source = await guestSource({ ...DEFAULT_GUEST, system, hardening });
    const guest = (await loadGuest(source)) as Guest<Observation>;
    const append = `${guest.commandLine(WORKLOAD)}${otherOrder ? ` ${OTHER_ORDER_OPTIONS[system]}` : ""}`;
    const monitor = new Monitor(bootMachine(guest.image, { memoryMiB: guest.memoryBytes / 2 ** 20, append }));
    const starter = monitor.watch((target) => guest.awaitStart(target, WORKLOAD));
    while (!starter.done) {
      const { kind } = monitor.resume(MAX_CLEAN_INSTRUCTIONS);
      if (kind !== "marker" && kind !== "breakpoint")
        throw new WorkError(`${system} does not boot: ${kind}.`);
    }
    const view = monitor.view();
    return new Rig(
      system,
      guest,
      monitor,
      guest.attach(view, WORKLOAD),
      SUBJECTS[system](view, source.options as GuestImage),
    );
  }

  /** A trigger that never fires, or a corruption that changes nothing, is an error and not a recovery. */
  run(injection: Injection, { withCorruption = true } = {}): IpcRun {
    const run = this.execute(injection, withCorruption);
    const { symbol, hit } = injection.trigger;
    const which = `on ${this.system}, ${this.order}`;
    if (run.fired === null)
      throw new WorkError(`The trigger, call ${hit} of ${symbol}, never fired ${which}.`);
    if (withCorruption && run.landing === null)
      throw new WorkError(`The corruption of ${injection.hits} changed nothing ${which}.`);
    if (run.end === "unsupported")
      throw new WorkError(`The run reached an instruction that the machine lacks ${which}.`);
    return run;
  }

  private snapshot(): Snapshot {
    const view = this.monitor.view();
    return { time: this.monitor.time, actor: this.subject.actor(view), state: this.subject.describe(view) };
  }

  private execute(injection: Injection | null, withCorruption: boolean): IpcRun {
    const { monitor, subject } = this;
    const { machine } = monitor;
    machine.restore(this.start);
    monitor.reset(this.start.instructions);
    const observer = monitor.watch((target) => this.oracle.observe(target));
    const traffic = monitor.watch((target) => new Traffic(target, subject));
    const tripwire = injection && monitor.watch((target) => new Tripwire(target, subject, injection.trigger));

    let fired: IpcRun["fired"] = null;
    let landing: IpcRun["landing"] = null;
    let aftermaths: Aftermath[] = [];
    let end: RunEnd | null = null;
    const onLanding = (change: Landing): void => void (landing = { ...change, ...this.snapshot() });
    while (end === null) {
      const stop = monitor.resume(
        aftermaths.some(({ needsStep }) => needsStep) ? monitor.time + 1 : this.budget,
      );
      aftermaths = aftermaths.filter((aftermath) => !aftermath.onStop(stop));
      if (injection !== null && tripwire?.done && fired === null) {
        fired = { ...this.snapshot(), call: tripwire.hits };
        const strike = {
          machine,
          view: monitor.view(),
          types: subject.types,
          bases: tripwire.bases,
          onLanding,
        };
        if (withCorruption) aftermaths = inject(injection, strike);
      }
      end = observer.done ? "completed" : monitor.time >= this.budget ? "out-of-budget" : endOf(stop);
    }
    for (const aftermath of aftermaths) aftermath.abandon?.();

    const observation = observer.conclude(end);
    const arrived = traffic.arrivals.map(({ index }) => index);
    const verdict = judgeTraffic({
      end,
      sent: traffic.sent,
      arrived,
      wasNoticed: observation.events.length > 0,
    });
    return { ...verdict, end, observation, traffic, fired, landing, last: this.snapshot() };
  }
}
