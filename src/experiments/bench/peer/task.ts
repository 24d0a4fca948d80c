// The faults that both injectors run, and the terms in which their results are compared.
import { bootMachine, type Machine } from "../../../machine/index.js";
import { CODE_PAGE, LABELS, ROUTINE_MEMORY_MIB, routineImage, USED_REGISTERS } from "./routine.js";

/** A run may take this many times as long as the one without a fault. */
const BUDGET_FACTOR = 10;

export type UsedRegister = (typeof USED_REGISTERS)[number];

/** It comes just before instruction `time`, counted from 0. Without a flip, that instruction is skipped. */
export interface PeerFault {
  time: number;
  flip?: { register: UsedRegister; bit: number };
}

/** The routine's result, or why there is none. */
export type Ending = number | "crash" | "hang";

/** By `nameOf` each fault. */
export type Endings = Map<string, Ending>;

export interface Task {
  /** Of each instruction of the run without a fault, in order. */
  addresses: bigint[];
  result: number;
  budget: number;
  bits: readonly number[];
}

export function nameOf({ time, flip }: PeerFault): string {
  return `${flip === undefined ? "a skip" : `bit ${flip.bit} of ${flip.register}`} at time ${time}`;
}

/** A machine that is about to run the routine's first instruction. */
export function machineAtStart(): Machine {
  const machine = bootMachine(routineImage(), { memoryMiB: ROUTINE_MEMORY_MIB });
  const start = BigInt(CODE_PAGE + LABELS.check);
  machine.addBreakpoint(start);
  machine.run(Infinity);
  machine.removeBreakpoint(start);
  return machine;
}

export function taskOf(bits: readonly number[]): Task {
  const machine = machineAtStart();
  const addresses: bigint[] = [];
  while (machine.register("rip") !== BigInt(CODE_PAGE + LABELS.finish)) {
    addresses.push(machine.register("rip"));
    machine.run(machine.instructions + 1);
  }
  return {
    addresses,
    result: Number(machine.register("rax")),
    budget: BUDGET_FACTOR * addresses.length,
    bits,
  };
}

export function faultsOf({ addresses, bits }: Task): PeerFault[] {
  const flips = USED_REGISTERS.flatMap((register) => bits.map((bit) => ({ register, bit })));
  return addresses.flatMap((_, time) => [{ time }, ...flips.map((flip) => ({ time, flip }))]);
}
