// Finds machine code that cannot work in this kernel.
import iced from "iced-x86";
import type { ElfObject } from "../../../../binary/elf/format.js";
import { findRedZoneUse } from "./red-zone.js";
import { describeStep, routinesOf, type Step, withSteps } from "./routines.js";

const { CpuidFeature, OpKind, Register, RegisterExt } = iced;

const X87_FEATURES = [CpuidFeature.FPU, CpuidFeature.FPU287, CpuidFeature.FPU387];
/** Where the stack protector's guard lies in a thread's block. */
const GUARD_OFFSET = 0x28n;
const NO_RED_ZONE = "Compile C and C++ with -mno-red-zone, and Rust with -C no-redzone=yes.";

export interface Findings {
  problems: string[];
  warnings: string[];
}

function usesVectors({ instruction }: Step): boolean {
  for (let operand = 0; operand < instruction.opCount; operand++) {
    if (instruction.opKind(operand) !== OpKind.Register) continue;
    const register = instruction.opRegister(operand);
    if (RegisterExt.isVectorRegister(register) || RegisterExt.isMM(register)) return true;
  }
  return false;
}

interface Rule {
  find(steps: readonly Step[]): Step | undefined;
  say(place: string): string;
}

const RULES: readonly Rule[] = [
  {
    find: (steps) => steps.find(usesVectors),
    say: (place) =>
      `it uses SSE (${place}), whose registers Theseus does not save. Use integers in place of floating point, and compile C and C++ with -mno-sse, and Rust with -C passes=forceattrs -C llvm-args=-force-attribute=noimplicitfloat.`,
  },
  {
    find: (steps) =>
      steps.find(({ instruction }) =>
        instruction.cpuidFeatures().some((feature) => X87_FEATURES.includes(feature)),
      ),
    say: (place) =>
      `it uses floating point (${place}), whose registers Theseus does not save. Use integers in its place.`,
  },
  {
    find: (steps) =>
      steps.find(
        ({ instruction }) =>
          instruction.segmentPrefix === Register.FS && instruction.memoryDisplacement === GUARD_OFFSET,
      ),
    say: (place) =>
      `its stack protector needs thread-local storage (${place}). Compile with -fno-stack-protector, or keep the protector with -mstack-protector-guard=global.`,
  },
];

/** One sentence for the first offence of each kind. */
export function instructionFindings(object: ElfObject): Findings {
  const problems = new Map<unknown, string>();
  const warnings: string[] = [];
  for (const routine of routinesOf(object))
    withSteps(routine, (steps) => {
      for (const rule of RULES.filter((each) => !problems.has(each))) {
        const step = rule.find(steps);
        if (step !== undefined) problems.set(rule, rule.say(describeStep(routine, step)));
      }
      const use = problems.has(findRedZoneUse) ? undefined : findRedZoneUse(steps);
      if (use === undefined) return;
      const harm = `data below the stack pointer (${describeStep(routine, use.step)}), where interrupts overwrite it. ${NO_RED_ZONE}`;
      if (use.isCertain) problems.set(findRedZoneUse, `it keeps ${harm}`);
      else warnings.push(`it may keep ${harm} If you did, all is well.`);
    });
  return { problems: [...problems.values()], warnings: warnings.slice(0, 1) };
}
