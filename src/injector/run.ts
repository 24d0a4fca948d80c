import type { Machine, RunOptions, Stop } from "../machine/index.js";
import { eachFault, type Fault, type RunFaults } from "../results/settings.js";
import {
  type ByteChange,
  byteChanges,
  changed,
  changesMemory,
  type FlippableRegister,
  stuckBit,
  waitsForInstruction,
} from "./corruption.js";
import type { Evidence, Observation, RunEnd } from "./evidence.js";
import type { GoldenRun } from "./golden.js";
import type { Observer, Oracle } from "./guest.js";
import { codeBits, instructionLength } from "./instruction-length.js";
import type { Monitor } from "./monitor.js";
import { endOf } from "./run-end.js";
import type { Target, Watcher } from "./target.js";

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

/** The changes of a fault with a physical address, without those past the end of RAM. */
export function changesInRam(fault: Fault, start: number, ramBytes: number): PhysicalChange[] {
  return byteChanges(fault)
    .map((change, index) => ({ ...change, physical: start + index }))
    .filter(({ physical }) => physical < ramBytes);
}

/** One run of a workload, from a moment of its golden run. It has the machine to itself until the next is opened. */
export class Run {
  readonly machine: Machine;
  readonly observer: Observer;
  /** The time at which the run counts as hung. */
  budget: number;
  /** Null while the run can go on. */
  end: RunEnd | null = null;
  /** Whether any injected fault has hit anything: mapped memory, a register, or the instruction to skip. */
  landed = false;
  /** Where the CPU stood when a register or flag of it was first hit. */
  struckRip: bigint | null = null;

  private readonly extraWatchers: Watcher[] = [];
  private observation: Observation | null = null;
  private readonly stuckBitReleases: (() => void)[] = [];
  private waitingFaults = 0;
  private readonly agenda: { time: number; action(): void }[] = [];

  constructor(
    private readonly monitor: Monitor,
    oracle: Oracle,
    readonly golden: GoldenRun,
    stretch: number,
  ) {
    const { checkpoint, observer } = golden.moments[stretch];
    this.budget = golden.budget;
    this.machine = monitor.machine;
    this.machine.restore(checkpoint);
    monitor.reset(golden.moments[0].checkpoint.instructions);
    this.observer = monitor.watch((target) =>
      stretch === 0 ? oracle.observe(target) : oracle.observe(target, observer && structuredClone(observer)),
    );
  }

  /** Instructions since the workload's start. */
  get time(): number {
    return this.monitor.time;
  }

  /** Whether the faults act on through the machine's state alone: no bit is held, and none waits for an instruction. */
  get isSettled(): boolean {
    return this.stuckBitReleases.length === 0 && this.waitingFaults === 0;
  }

  /** How the stopped CPU decodes instructions. A guest whose faults are virtual has only 64-bit code. */
  get codeBits(): 16 | 32 | 64 {
    return this.golden.physical === undefined ? 64 : codeBits(this.machine);
  }

  /** Adds a watcher beside the observer. `advanceTo` returns early, once, when it is done. */
  watch<W extends Watcher>(make: (target: Target) => W): W {
    const watcher = this.monitor.watch(make);
    this.extraWatchers.push(watcher);
    return watcher;
  }

  /** Runs to the machine's next stop, at `time` or at the budget at the latest. The watchers have heard of it. */
  resume(time: number, options?: RunOptions): Stop {
    while (this.agenda.length > 0 && this.agenda[0].time <= time) {
      const stop = this.runUntil(Math.max(this.agenda[0].time, this.time), options);
      if (stop.kind !== "limit" || this.end !== null) return stop;
      this.agenda.shift()?.action();
    }
    return this.runUntil(time, options);
  }

  private runUntil(time: number, options?: RunOptions): Stop {
    const { budget } = this;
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

  /**
   * Runs to the end, and says whether the machine provably loops for ever. A loop that the watchers see nothing of
   * is left at the very point where the budget would end it.
   */
  runOut(): boolean {
    while (this.end === null) {
      const stop = this.resume(Infinity, { detectRepeats: true });
      if (stop.kind !== "repeat") continue;
      if ((this.monitor.lastNotice?.time ?? -Infinity) >= this.time - stop.period) continue;
      this.reach(this.time + ((this.budget - this.time) % stop.period));
      this.end = "out-of-budget";
      return true;
    }
    return false;
  }

  /** A run that has ended may then go on, as far as the machine can. */
  setBudget(budget: number): void {
    this.budget = budget;
    this.end = null;
    this.observation = null;
  }

  /** Runs to each fault's time and injects it. Those that come after the run's end are left out. */
  injectAll(faults: RunFaults): void {
    for (const fault of eachFault(faults)) if (this.reach(fault.time)) this.inject(fault);
  }

  /** Runs until `time`, whatever its watchers do. False if the run ends first. */
  reach(time: number): boolean {
    while (this.end === null && this.resume(Math.max(time, this.time)).kind !== "limit");
    return this.end === null;
  }

  /** Injects now, whatever the fault's own time. One that waits for an instruction starts to wait. */
  inject(fault: Fault): void {
    if (changesMemory(fault.kind)) return this.injectAt(fault, this.locate(fault));
    if (!waitsForInstruction(fault)) return this.strikeProcessor(fault);
    this.waitingFaults++;
    this.atInstruction(fault.address, () => {
      this.waitingFaults--;
      this.strikeProcessor(fault);
    });
  }

  /** Acts once, before the instruction at `address` next runs. Actions for one address come in the order given. */
  atInstruction(address: bigint, action: () => void): void {
    this.monitor.watch((target) => {
      target.setBreakpoint(address);
      return {
        onBreakpoint: () => {
          target.clearBreakpoint(address);
          if (!this.observer.done) action();
        },
      };
    });
  }

  /** Acts when the run reaches `time`, whoever drives it. Times must not descend. */
  atTime(time: number, action: () => void): void {
    this.agenda.push({ time, action });
  }

  /** The bytes that a memory fault would hit now. Addresses are those of the first CPU. */
  locate(fault: Fault): PhysicalChange[] {
    if (fault.physical !== undefined) return changesInRam(fault, fault.physical, this.machine.ram.length);
    return physicalChanges(fault, (virtual) => this.machine.translate(virtual, 0)?.physical ?? null);
  }

  /** Injects a memory fault into bytes that were located earlier. */
  injectAt(fault: Fault, changes: readonly PhysicalChange[]): void {
    if (changes.length === 0) return;
    if (fault.kind !== "stuck-at") return this.change(changes);
    const { bit, level } = stuckBit(fault);
    this.stuckBitReleases.push(this.machine.stickBit(changes[0].physical, bit, level));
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
    this.observation ??= this.observer.conclude(this.end);
    return { end: this.end, goldenResult: this.golden.result, corruptedCells, ...this.observation };
  }

  /** Takes out of the machine what a restore would leave in it. */
  close(): void {
    for (const release of this.stuckBitReleases.splice(0)) release();
  }

  private strikeProcessor({ kind, address, value, register = "rflags" }: Fault): void {
    const { machine } = this;
    this.landed = true;
    if (kind === "skip") {
      const length = value || BigInt(instructionLength(machine, address, this.codeBits));
      return machine.setRegister("rip", BigInt.asUintN(64, address + length));
    }
    const name = register as FlippableRegister | "rflags";
    this.struckRip ??= machine.register("rip");
    machine.setRegister(name, machine.register(name) ^ (1n << value));
  }
}
