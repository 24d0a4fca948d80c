// One case study on the machine. It boots once, and each moment is a branch from that one run.
import { DEFAULT_GUEST } from "../../results/settings.js";
import type { Study } from "../../systems/theseus/names.js";
import { StudyReader, type StudyOutcome } from "../../systems/theseus/evolution/outcome.js";
import { caseCellOf } from "../../systems/theseus/evolution/studies.js";
import type { GuestImage } from "../../systems/compiled/guest-image.js";
import { awaitStartMarker } from "../../systems/compiled/markers.js";
import { commandLineOf, MEMORY_MIB } from "../../systems/theseus/image/boot.js";
import { Kernel } from "../../systems/theseus/memory/kernel.js";
import { type Briefing, briefingOf, TheseusObserver } from "../../systems/theseus/observer/observer.js";
import { stoppedCpu } from "../../systems/theseus/memory/tasks.js";
import type { RecoveryEvent } from "../../systems/compiled/recovery-event.js";
import { Monitor } from "../../injector/monitor.js";
import { endOf } from "../../injector/run-end.js";
import type { Watcher } from "../../injector/target.js";
import type { E1000 } from "../../machine/devices/e1000.js";
import { bootMachine } from "../../machine/index.js";
import { WorkError } from "../../support/errors.js";
import { connectToServer, DownloadWatch } from "./network.js";
import { StageClock } from "./stage-clock.js";
import type { StageName } from "./stages.js";

const BOOT_BUDGET = 400_000_000;
/** For each processor, from the moment to the workload's end. */
const RUN_BUDGET = 40_000_000;
const NEVER = 2 ** 40;

export interface MomentResult extends StudyOutcome {
  /** Instructions from the workload's start to the request for the update. */
  moment: number;
  /** Exceptions, panics, restarts and reloads. */
  events: RecoveryEvent[];
  /** These three mean something on one processor only. */
  times: Record<StageName, number>;
  pause: number;
  pauses: number;
  /** The messages that lay in the old channels when the transfer began. */
  messagesInFlight: number;
  /** The retired cells that were still in memory at the end. */
  keptCells: string[];
}

export class BootedStudy {
  private readonly monitor: Monitor;
  private readonly card: E1000;
  private readonly kernel: Kernel;
  private readonly reader: StudyReader;
  private readonly briefing: Briefing;

  /** The guest gets `update` from the update server, once it has booted. */
  constructor(
    private readonly study: Study,
    private readonly image: GuestImage,
    update: Uint8Array,
    cpus = 1,
  ) {
    const append = `${commandLineOf({ ...DEFAULT_GUEST, cpus }, caseCellOf(study))} update-after=${NEVER}`;
    const machine = bootMachine(image.image, { memoryMiB: MEMORY_MIB, cpus, append });
    this.card = connectToServer(machine, update);
    this.monitor = new Monitor(machine);
    if (!this.follow(this.monitor.watch(awaitStartMarker), BOOT_BUDGET))
      throw new WorkError(
        `The ${study} study does not start. ${Buffer.from(machine.serialOutput()).toString()}`,
      );
    this.monitor.reset(machine.instructions);
    this.kernel = new Kernel(this.monitor.view(), image);
    this.reader = new StudyReader(this.kernel, study);
    this.briefing = { ...briefingOf(this.kernel, ""), evolves: true };
  }

  /** Moments come in ascending order. */
  evolveAt(moment: number): MomentResult {
    const { monitor } = this;
    this.follow({ done: false }, moment);
    const trunk = monitor.machine.checkpoint();
    const result = this.evolveNow();
    monitor.machine.restore(trunk);
    monitor.reset(monitor.origin);
    return result;
  }

  private evolveNow(): MomentResult {
    const { monitor, kernel, reader } = this;
    const { machine } = monitor;
    const moment = monitor.time;
    const download = this.study === "network" ? new DownloadWatch(kernel, this.card) : null;
    let messagesInFlight = 0;
    const onStage = (stage: StageName | null): void => {
      if (stage === "transfer" && this.study === "channel") messagesInFlight = this.countMessages();
      if (stage === "commit") download?.noteCommit();
    };
    const clock = monitor.watch((target) => new StageClock(target, kernel, onStage));
    const observer = monitor.watch((target) => new TheseusObserver(target, this.briefing));
    machine.writeVirtual(BigInt(reader.state(kernel.memory).placeOf("wakeAt")), new Uint8Array(8));

    const taskId = machine.translate(BigInt(stoppedCpu(kernel.memory, monitor.view()).placeOf("taskId")));
    const unwatch = machine.watch({ physical: taskId?.physical ?? 0, length: 8 }, "write");
    const isComplete = this.follow(observer, moment + RUN_BUDGET * machine.config.cpus, () =>
      clock.onSwitch(),
    );
    unwatch();

    const { events, finalState } = observer.conclude(isComplete ? "completed" : "out-of-budget");
    const outcome = reader.outcome(kernel.memory, () => 0);
    const hang = isComplete ? null : `the workload did not end: ${finalState.note}`;
    const retired = new Kernel(monitor.view(), this.image).cells.filter((cell) => cell.retired);
    return {
      ...outcome,
      workDefect: hang ?? outcome.workDefect ?? download?.workDefect() ?? null,
      effectDefect: outcome.effectDefect ?? download?.effectDefect(outcome.journal) ?? null,
      ...{ moment, events, times: clock.times, pause: clock.pause, pauses: clock.pauses, messagesInFlight },
      keptCells: retired.map(({ name }) => name),
    };
  }

  private countMessages(): number {
    const { memory } = this.kernel;
    const { start, size } = this.kernel.symbol("channel::MEETING_PLACES");
    const channels = memory.words(start, size / 8, size).filter((address) => address !== 0);
    return channels.filter(
      (address) => memory.object("rendezvous::RendezvousChannel", address).get("message") !== 0,
    ).length;
  }

  /** False if the time came, or the machine ended, before the watcher was done. */
  private follow(watcher: Watcher, time: number, onWatchpoint?: () => void): boolean {
    while (!watcher.done) {
      const stop = this.monitor.resume(time);
      if (stop.kind === "watchpoint") onWatchpoint?.();
      else if (stop.kind === "limit" || endOf(stop) !== null) return watcher.done;
    }
    return true;
  }
}
