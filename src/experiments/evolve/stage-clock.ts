// Times one update from outside. Only the updating task's own instructions count, since others run between its slices.
import { UPDATE_BEGINS, UPDATE_ENDS } from "../../systems/theseus/evolution/guest.js";
import { GuestMemory } from "../../systems/compiled/guest-memory.js";
import type { Kernel } from "../../systems/theseus/memory/kernel.js";
import { stoppedCpu } from "../../systems/theseus/memory/tasks.js";
import type { Target } from "../../injector/target.js";
import { STAGES, type StageName } from "./stages.js";

const PAUSE = "pause::pauseOtherTasks";
const RESUME = "pause::Pause::drop";

/** The stage that starts at each function. */
const ENTRIES: Readonly<Record<string, StageName | null>> = {
  [UPDATE_BEGINS]: "check",
  "live_update::loadObjects": "load",
  "cell_swap::verifyDependencies": "verify",
  "cell_swap::transferState": "transfer",
  "cell_swap::rewriteRelocations": "relink",
  "cell_swap::rewriteStacks": "stacks",
  "cell_swap::commitSwap": "commit",
  [UPDATE_ENDS]: null,
  "cell_reclaim::freeRetiredCells": "free",
  "case_driver::stopWorkers": null,
};
const AFTER_PAUSE: Partial<Record<StageName, StageName>> = { verify: "quiesce", free: "search" };
const AFTER_RESUME: Partial<Record<StageName, StageName>> = {
  quiesce: "verify",
  commit: "tidy",
  search: "free",
};

export class StageClock {
  readonly times = Object.fromEntries(STAGES.map(({ name }) => [name, 0])) as Record<StageName, number>;
  /** The longest time for which the swap kept the other tasks from running. */
  pause = 0;
  /** How often it paused them, to find a quiet moment. */
  pauses = 0;

  private readonly memory: GuestMemory;
  private readonly symbols = new Map<bigint, string>();
  private stage: StageName | null = null;
  private updater = 0;
  private isUpdaterRunning = false;
  private since = 0;
  private pausedSince = 0;

  /** `onStage` is called as each stage begins. */
  constructor(
    private readonly target: Target,
    kernel: Kernel,
    private readonly onStage: (stage: StageName | null) => void,
  ) {
    this.memory = new GuestMemory(target, kernel.types);
    for (const symbol of [...Object.keys(ENTRIES), PAUSE, RESUME])
      this.symbols.set(BigInt(kernel.symbol(symbol).start), symbol);
    for (const address of this.symbols.keys()) target.setBreakpoint(address);
  }

  onBreakpoint(address: bigint): void {
    const symbol = this.symbols.get(address) ?? "";
    this.updater = this.runningTask();
    this.onSwitch();
    if (symbol !== PAUSE && symbol !== RESUME) return this.enter(ENTRIES[symbol]);
    if (this.stage === null) return;
    if (symbol === PAUSE && this.stage === "verify")
      [this.pausedSince, this.pauses] = [this.since, this.pauses + 1];
    if (symbol === RESUME && this.stage !== "search")
      this.pause = Math.max(this.pause, this.since - this.pausedSince);
    this.enter((symbol === PAUSE ? AFTER_PAUSE : AFTER_RESUME)[this.stage] ?? "tidy");
  }

  /** Call whenever the processor turns to another task. */
  onSwitch(): void {
    const now = this.target.time();
    if (this.stage !== null && this.isUpdaterRunning) this.times[this.stage] += now - this.since;
    this.since = now;
    this.isUpdaterRunning = this.runningTask() === this.updater;
  }

  private enter(stage: StageName | null): void {
    this.stage = stage;
    this.onStage(stage);
  }

  private runningTask(): number {
    return stoppedCpu(this.memory, this.target).get("taskId");
  }
}
