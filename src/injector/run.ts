import { decodeInstruction, type Machine, type RunOptions, type Stop } from "../machine/index.js";
import { eachFault, type Fault, type RunFaults } from "../results/settings.js";
import { type ByteChange, byteChanges, changed, type FlippableRegister, stuckBit } from "./corruption.js";
import type { Evidence, Observation, RunEnd } from "./evidence.js";
import type { GoldenRun } from "./golden.js";
import type { Observer, Oracle } from "./guest.js";
import type { Monitor } from "./monitor.js";
import { endOf } from "./run-end.js";
import type { Target, Watcher } from "./target.js";

const MAX_INSTRUCTION_LENGTH = 15;

export interface PhysicalChange extends ByteChange {
  physical: number;
}

/** A memory fault's changes, without those to bytes that are not mapped. */
export function physicalChanges(fault: Fault, locate: (virtual: bigint) => number | null): PhysicalChange[] {
  const located: PhysicalChange[] = [];
  let physical: number | null = null;
  const offset = Number(fault.address & 0xfffn);
  byteChanges(fault).forEach(({ keep, flip }, index) => {
    if (index === 0 || ((offset + index) & 0xfff) === 0) physical = locate(fault.address + BigInt(index));
    if (physical !== null) located.push({ physical: physical++, keep, flip });
  });
  return located;
}

/** One run of a workload, from a moment of its golden run. It has the machine to itself until the next is opened. */
export class Run {
  readonly machine: Machine;
  readonly observer: Observer;
  /** Null while the run can go on. */
  end: RunEnd | null = null;
  /** Whether the injected fault has hit anything: mapped memory, a register, or the instruction to skip. */
  landed = false;

  private readonly extraWatchers: Watcher[] = [];
  private observation: Observation | null = null;
  private freeStuckBit: (() => void) | null = null;

  constructor(
    private readonly monitor: Monitor,
    oracle: Oracle,
    readonly golden: GoldenRun,
    stretch: number,
  ) {
    const { checkpoint, observer } = golden.moments[stretch];
    this.machine = monitor.machine;
    this.machine.restore(checkpoint);
    monitor.reset(golden.moments[0].checkpoint.instructions);
    this.observer = monitor.watch((target) =>
      stretch === 0 ? oracle.observe(target) : oracle.observe(target, structuredClone(observer)),
    );
  }

  /** Instructions since the workload's start. */
  get time(): number {
    return this.monitor.time;
  }

  /** Adds a watcher beside the observer. `advanceTo` returns early, once, when it is done. */
  watch<W extends Watcher>(make: (target: Target) => W): W {
    const watcher = this.monitor.watch(make);
    this.extraWatchers.push(watcher);
    return watcher;
  }

  /** Runs to the machine's next stop, at `time` or at the budget at the latest. The watchers have heard of it. */
  resume(time: number, options?: RunOptions): Stop {
    const { budget } = this.golden;
    const stop = this.monitor.resume(Math.min(time, budget), options);
    if (this.observer.done) this.end = "completed";
    else this.end = stop.kind === "limit" && this.time >= budget ? "out-of-budget" : endOf(stop);
    return stop;
  }

  /** Runs until `time`, until the run ends, or until a watcher from `watch` is done. */
  advanceTo(time: number): void {
    while (this.end === null && this.resume(time).kind !== "limit") {
      const finished = this.extraWatchers.findIndex(({ done }) => done);
      if (finished !== -1) return void this.extraWatchers.splice(finished, 1);
    }
  }

  /** Runs to each fault's time and injects it. Those that come after the run's end are left out. */
  injectAll(faults: RunFaults): void {
    for (const fault of eachFault(faults)) {
      do this.advanceTo(Math.max(fault.time, this.time));
      while (this.end === null && this.time < fault.time);
      if (this.end === null) this.inject(fault);
    }
  }

  /** Injects now, whatever the fault's own time. A skip waits for its instruction. */
  inject(fault: Fault): void {
    switch (fault.kind) {
      case "skip":
        return this.armSkip(fault);
      case "register-flip":
        return this.flip(fault.register as FlippableRegister, fault.value);
      case "flag-flip":
        return this.flip("rflags", fault.value);
      default:
        return this.injectAt(fault, this.locate(fault));
    }
  }

  /** The bytes that a memory fault would hit now. Addresses are those of the first CPU. */
  locate(fault: Fault): PhysicalChange[] {
    return physicalChanges(fault, (virtual) => this.machine.translate(virtual, 0)?.physical ?? null);
  }

  /** Injects a memory fault into bytes that were located earlier. */
  injectAt(fault: Fault, changes: readonly PhysicalChange[]): void {
    if (changes.length === 0) return;
    if (fault.kind !== "stuck-at") return this.change(changes);
    const { bit, level } = stuckBit(fault);
    this.freeStuckBit = this.machine.stickBit(changes[0].physical, bit, level);
    this.landed = true;
  }

  change(changes: readonly PhysicalChange[]): void {
    for (const change of changes)
      this.machine.writePhysical(
        change.physical,
        Uint8Array.of(changed(this.machine.ram[change.physical], change)),
      );
    this.landed = true;
  }

  /** Runs to the end and gathers the evidence. */
  finish(corruptedCells: string[] = []): Evidence {
    while (this.end === null) this.advanceTo(Infinity);
    return {
      ...(this.observation ??= this.observer.conclude(this.end)),
      end: this.end,
      goldenResult: this.golden.result,
      corruptedCells,
    };
  }

  /** Takes out of the machine what a restore would leave in it. */
  close(): void {
    this.freeStuckBit?.();
    this.freeStuckBit = null;
  }

  private flip(register: FlippableRegister | "rflags", bit: bigint): void {
    this.machine.setRegister(register, this.machine.register(register) ^ (1n << bit));
    this.landed = true;
  }

  private armSkip({ address, value }: Fault): void {
    this.monitor.watch((target) => {
      target.setBreakpoint(address);
      return {
        onBreakpoint: () => {
          target.clearBreakpoint(address);
          if (this.observer.done) return;
          this.machine.setRegister(
            "rip",
            BigInt.asUintN(64, address + (value || BigInt(this.instructionLength(address)))),
          );
          this.landed = true;
        },
      };
    });
  }

  private instructionLength(address: bigint): number {
    // The last instruction of a mapping has fewer bytes after it than the longest one needs.
    for (let length = MAX_INSTRUCTION_LENGTH; length > 0; length--) {
      const bytes = this.machine.readVirtual(address, length);
      if (bytes !== null) return decodeInstruction(bytes).length;
    }
    return 0;
  }
}
