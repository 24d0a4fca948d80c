import { machineAt, type MachineOptions } from "../machine/index.js";
import type { GoldenRun } from "./golden.js";
import type { Guest, Oracle } from "./guest.js";
import { Monitor } from "./monitor.js";
import { Run } from "./run.js";

/** One thread's machine. All workloads share it, and so share its translated code. */
export class Testbed {
  private monitor: Monitor | null = null;
  private current: Run | null = null;
  private readonly oracles = new Map<GoldenRun, Oracle>();

  constructor(
    private readonly guest: Guest,
    private readonly options?: MachineOptions,
  ) {}

  /** Starts a run at the beginning of a stretch, and abandons the run before it. */
  open(golden: GoldenRun, stretch = 0): Run {
    this.current?.close();
    this.monitor ??= new Monitor(machineAt(golden.moments[0].checkpoint, this.options));
    this.current = new Run(this.monitor, this.oracleOf(golden, this.monitor), golden, stretch);
    return this.current;
  }

  private oracleOf(golden: GoldenRun, monitor: Monitor): Oracle {
    let oracle = this.oracles.get(golden);
    if (oracle === undefined) {
      const { checkpoint } = golden.moments[0];
      monitor.machine.restore(checkpoint);
      monitor.reset(checkpoint.instructions);
      oracle = this.guest.attach(monitor.view(), golden.workload);
      this.oracles.set(golden, oracle);
    }
    return oracle;
  }
}
