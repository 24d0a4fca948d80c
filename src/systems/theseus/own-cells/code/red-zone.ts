// Finds data below the stack pointer, which the next interrupt would overwrite.
import iced from "iced-x86";
import { constantOf, isCall, type Step } from "./routines.js";

const { Mnemonic, OpKind, Register, RegisterExt } = iced;

const RED_ZONE_BYTES = 128;
/** Compilers fold `a[i - 1]` into an address below the array, so a small distance says nothing. */
const COMMON_BIAS = 64;

export interface RedZoneUse {
  step: Step;
  /** False for an address that an index may bring back into the frame. */
  isCertain: boolean;
}

function targetOf({ instruction }: Step): iced.Register {
  const isRegister = instruction.opCount > 0 && instruction.op0Kind === OpKind.Register;
  const onlyReads = [Mnemonic.Push, Mnemonic.Cmp, Mnemonic.Test].includes(instruction.mnemonic);
  return isRegister && !onlyReads ? RegisterExt.fullRegister(instruction.op0Register) : Register.None;
}

/** The bytes by which a step lowers rsp, or null if that is no constant. A call ends where it began. */
export function growthBy(step: Step): number | null {
  const { mnemonic, stackPointerIncrement } = step.instruction;
  if (mnemonic === Mnemonic.Leave) return null;
  if (targetOf(step) !== Register.RSP) return isCall(step) ? 0 : -stackPointerIncrement;
  const amount = constantOf(step);
  if (amount === null) return null;
  return mnemonic === Mnemonic.Sub ? amount : mnemonic === Mnemonic.Add ? -amount : null;
}

function gapAfter(step: Step, gap: number | null): number | null {
  const { mnemonic, op1Kind, op1Register } = step.instruction;
  if (targetOf(step) === Register.RBP)
    return mnemonic === Mnemonic.Mov && op1Kind === OpKind.Register && op1Register === Register.RSP
      ? 0
      : null;
  const growth = growthBy(step);
  return gap === null || growth === null ? null : gap + growth;
}

/** For each step, how far rsp lies below rbp before it, where that is the same on every way there. */
function gapsOf(steps: readonly Step[]): Map<Step, number | null> {
  const pending = steps.slice(0, 1);
  const gaps = new Map<Step, number | null>(pending.map((step) => [step, null]));
  for (let step = pending.pop(); step !== undefined; step = pending.pop()) {
    const gap = gapAfter(step, gaps.get(step) ?? null);
    for (const next of step.successors) {
      const known = gaps.get(next);
      if (known === null || known === gap) continue;
      gaps.set(next, known === undefined ? gap : null);
      pending.push(next);
    }
  }
  return gaps;
}

/** The most certain use. Only a function that calls nothing keeps arrays there, since a call would overwrite them. */
export function findRedZoneUse(steps: readonly Step[]): RedZoneUse | undefined {
  const gaps = gapsOf(steps);
  const isLeaf = !steps.some(isCall);
  const hasFrame = steps.some((step) => targetOf(step) === Register.RSP);
  const uses = steps.flatMap((step): RedZoneUse[] => {
    const { mnemonic, memoryBase: base, memoryIndex, memoryDisplacement } = step.instruction;
    const floor = base === Register.RSP ? 0 : base === Register.RBP ? (gaps.get(step) ?? null) : null;
    if (floor === null || targetOf(step) === Register.RSP || mnemonic === Mnemonic.Nop) return [];
    const distance = -Number(BigInt.asIntN(64, memoryDisplacement)) - floor;
    if (distance <= 0) return [];
    if (mnemonic !== Mnemonic.Lea && memoryIndex === Register.None) return [{ step, isCertain: true }];
    if (!isLeaf || distance > RED_ZONE_BYTES) return [];
    // clang makes a frame of 8 bytes with a push.
    const isFrameless = !hasFrame && !steps.some(({ instruction }) => isPushOfRax(instruction));
    return isFrameless || distance > COMMON_BIAS ? [{ step, isCertain: isFrameless }] : [];
  });
  return uses.find(({ isCertain }) => isCertain) ?? uses.at(0);
}

function isPushOfRax({ mnemonic, op0Register }: iced.Instruction): boolean {
  return mnemonic === Mnemonic.Push && op0Register === Register.RAX;
}
