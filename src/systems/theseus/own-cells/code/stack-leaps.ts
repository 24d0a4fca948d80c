import iced from "iced-x86";
import { type ElfObject, kindOf } from "../../../../binary/elf/format.js";
import { growthBy } from "./red-zone.js";
import { constantOf, routinesOf, type Step, withSteps } from "./routines.js";

const { Mnemonic, Register } = iced;

/** Two smaller steps, an alignment and a frame, cannot pass a guard page together. */
const LEAST_LEAP = 2048;

/** An instruction that may move the stack pointer past the guard page without touching it. */
export interface StackLeap {
  routine: string;
  /** Counted among the loaded sections. */
  section: number;
  offset: number;
  length: number;
}

function mayLeap(step: Step): boolean {
  const { mnemonic, memoryBase, op1Register } = step.instruction;
  if (mnemonic === Mnemonic.And && growthBy(step) === null)
    return -(constantOf(step) ?? -Infinity) >= LEAST_LEAP;
  const isEpilogue = mnemonic === Mnemonic.Leave || memoryBase === Register.RBP;
  const restores = mnemonic === Mnemonic.Mov && op1Register === Register.RBP;
  return !isEpilogue && !restores && (growthBy(step) ?? Infinity) >= LEAST_LEAP;
}

export function stackLeapsOf(object: ElfObject): StackLeap[] {
  const loaded = object.sections.filter((section) => kindOf(section) !== null);
  return routinesOf(object).flatMap((routine) =>
    withSteps(routine, (steps) =>
      steps.filter(mayLeap).map(({ instruction }) => ({
        routine: routine.name,
        section: loaded.indexOf(routine.section),
        offset: routine.start + Number(instruction.ip),
        length: instruction.length,
      })),
    ),
  );
}
