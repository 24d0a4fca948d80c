// QEMU takes microseconds for each `pause`, so a CPU that spins on a lock would need a minute for its budget. Where
// QEMU itself shows that a round of the loop changes nothing, rounds can be left out: a stop in each round moves its
// clock on by a beat, and its timers still fire.
import { CpuidFeature, Decoder, DecoderOptions, InstructionInfoFactory, OpAccess } from "iced-x86";
import { type ProcessorState, processorStates } from "../qemu-monitor.js";
import type { StubTarget } from "../stub-target.js";
import { setBeat } from "./device-sections.js";

const PAUSE = Buffer.of(0xf3, 0x90);
/** While no CPU does anything, the beat is this many times as long. */
const SPINNING_BEATS = 32n;
const NEAR = 64n;
const MAX_ROUND_LENGTH = 32;
const MAX_INSTRUCTION_LENGTH = 15;
/** These instructions read no clock. */
const INTEGER_FEATURES = [
  ...[CpuidFeature.INTEL8086, CpuidFeature.INTEL186, CpuidFeature.INTEL386, CpuidFeature.X64],
  ...[CpuidFeature.CMOV, CpuidFeature.PAUSE, CpuidFeature.MULTIBYTENOP],
];
const infoFactory = new InstructionInfoFactory();

interface Round {
  start: bigint;
  registers: string;
  addresses: Set<bigint>;
}

function changesOnlyRegisters(bytes: Uint8Array, bits: number): boolean {
  const decoder = new Decoder(bits, bytes, DecoderOptions.None);
  const instruction = decoder.decode();
  const info = infoFactory.info(instruction);
  const memory = info.usedMemory();
  const isHarmless =
    !instruction.isInvalid &&
    !instruction.isPrivileged &&
    instruction.cpuidFeatures().every((feature) => INTEGER_FEATURES.includes(feature)) &&
    memory.every(({ access }) => access === OpAccess.Read || access === OpAccess.CondRead);
  for (const resource of [decoder, instruction, info, ...memory]) resource.free();
  return isHarmless;
}

/** Keeps a stop in each CPU's loop for as long as every CPU is halted or spins. */
export class SpinSkipper {
  /** By CPU. */
  private rounds = new Map<number, Round>();
  /** Steps move QEMU's clock too, so each search that fails doubles the looks before the next. */
  private patience = 2;
  private looksNearPause = 0;
  private hasOtherCpus = false;

  constructor(
    private readonly target: StubTarget,
    private readonly beat: bigint,
  ) {}

  /** Call when the host has paused QEMU. */
  look(cpus: readonly ProcessorState[]): void {
    if (this.rounds.size > 0) return this.check(cpus);
    const { target } = this;
    const running = [...cpus.keys()].filter((cpu) => !cpus[cpu].isHalted);
    const isNearPause = (cpu: number): boolean =>
      target.onCpu(cpu, () =>
        Buffer.from(target.read(cpus[cpu].rip - NEAR, 2 * Number(NEAR)) ?? []).includes(PAUSE),
      );
    this.looksNearPause = running.length > 0 && running.every(isNearPause) ? this.looksNearPause + 1 : 0;
    if (this.looksNearPause < this.patience) return;
    this.looksNearPause = 0;
    const rounds = new Map<number, Round>();
    for (const cpu of running) {
      const round = target.onCpu(cpu, () => this.idleRound(cpus[cpu].codeBits));
      if (round === null) return void (this.patience *= 2);
      rounds.set(cpu, round);
    }
    this.rounds = rounds;
    this.hasOtherCpus = cpus.length > 1;
    for (const { start } of rounds.values()) target.stopAt(start);
    setBeat(target.gdb, SPINNING_BEATS * this.beat);
  }

  /** Call at each breakpoint and step. No round holds another stop, so these stops are ours alone. */
  onTrap(): void {
    const { target, rounds } = this;
    if (![...rounds.values()].some(({ start }) => target.isAt(start))) return;
    if (rounds.get(target.gdb.cpu)?.registers !== this.registers()) this.release();
    else if (this.hasOtherCpus) this.check(processorStates(target.gdb));
  }

  private check(cpus: readonly ProcessorState[]): void {
    if (!cpus.every(({ isHalted, rip }, cpu) => isHalted || this.rounds.get(cpu)?.addresses.has(rip)))
      this.release();
  }

  private release(): void {
    for (const { start } of this.rounds.values()) this.target.cancelStopAt(start);
    this.rounds.clear();
    setBeat(this.target.gdb, this.beat);
  }

  private registers(): string {
    return this.target.gdb.allRegisters();
  }

  /** Steps through a round. Null unless it leaves the registers and memory as they were. */
  private idleRound(bits: number): Round | null {
    const { target } = this;
    // QEMU's step over `pause` takes in the next instruction, so steps never come back to that one.
    if (!this.stepHarmlessly(bits, new Set())) return null;
    const [start, registers] = [target.register("rip"), this.registers()];
    const addresses = new Set<bigint>();
    for (let steps = 0; steps < MAX_ROUND_LENGTH && this.stepHarmlessly(bits, addresses); steps++)
      if (target.register("rip") === start)
        return this.registers() === registers ? { start, registers, addresses } : null;
    return null;
  }

  /** Takes a step unless it may change more than registers, and adds the instructions of the step to `addresses`. */
  private stepHarmlessly(bits: number, addresses: Set<bigint>): boolean {
    const { target } = this;
    for (let address = target.register("rip"); ; address += BigInt(PAUSE.length)) {
      const bytes = target.read(address, MAX_INSTRUCTION_LENGTH);
      if (bytes === null || !changesOnlyRegisters(bytes, bits)) return false;
      addresses.add(address);
      if (!PAUSE.equals(bytes.subarray(0, PAUSE.length))) return target.stepQuietly();
    }
  }
}
