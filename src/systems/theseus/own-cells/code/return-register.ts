// Tells from a function's machine code whether it returns a value. A function that returns none leaves in rax
// whatever it last used it for, which must not pass for a result.
import iced from "iced-x86";
import { isCall, type Routine, type Step, withSteps } from "./routines.js";

const { FlowControl, InstructionInfoFactory, Mnemonic, OpAccess, OpKind, Register, RegisterExt } = iced;

const READS = [OpAccess.Read, OpAccess.CondRead, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
const WRITES = [OpAccess.Write, OpAccess.CondWrite, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
/** A compiler may leave anything above an `int`. */
const MOST_BYTES = 4;

/** `none`: on some path, nothing sets rax. A number: so many of its bytes are set for no other use. */
export type ReturnEvidence = "none" | "unclear" | number;

class ReturnTracer {
  private readonly readers = new Set<Step>();
  private readonly writers = new Set<Step>();
  private readonly predecessors: Map<Step, Step[]>;

  constructor(
    private readonly steps: readonly Step[],
    private readonly returnsNothing: (symbol: string) => boolean,
  ) {
    this.predecessors = new Map(steps.map((step) => [step, []]));
    const factory = new InstructionInfoFactory();
    for (const step of steps) {
      for (const next of step.successors) this.predecessors.get(next)?.push(step);
      const info = factory.info(step.instruction);
      for (const used of info.usedRegisters() as iced.UsedRegister[]) {
        const isRax = RegisterExt.fullRegister(used.register) === Register.RAX;
        if (isRax && READS.includes(used.access)) this.readers.add(step);
        if (isRax && WRITES.includes(used.access)) this.writers.add(step);
        used.free();
      }
      info.free();
    }
    factory.free();
  }

  evidence(): ReturnEvidence {
    const found = this.steps.filter(({ leaves }) => leaves).map((step) => this.ofCall(step));
    const reached = new Set(
      this.steps.filter(({ instruction }) => instruction.flowControl === FlowControl.Return),
    );
    for (const step of reached) {
      if (step === this.steps[0]) found.push("none");
      for (const earlier of this.predecessors.get(step) ?? [])
        if (isCall(earlier)) found.push(this.ofCall(earlier));
        else if (this.writers.has(earlier)) found.push(this.ofWrite(earlier));
        else reached.add(earlier);
    }
    const sizes = found.filter((each) => typeof each === "number");
    if (found.includes("none")) return "none";
    return sizes.length > 0 ? Math.min(...sizes, MOST_BYTES) : "unclear";
  }

  private ofCall({ symbol }: Step): ReturnEvidence {
    return symbol !== undefined && this.returnsNothing(symbol.name) ? "none" : "unclear";
  }

  private ofWrite(step: Step): ReturnEvidence {
    const { mnemonic, op0Kind, op0Register } = step.instruction;
    const namesRax = op0Kind === OpKind.Register && RegisterExt.fullRegister(op0Register) === Register.RAX;
    const hasOtherEffect = [Mnemonic.Pop, Mnemonic.Xchg, Mnemonic.Mul, Mnemonic.Div, Mnemonic.Idiv].includes(
      mnemonic,
    );
    if (!namesRax || hasOtherEffect || this.flagsAreRead(step) || this.isRead(step)) return "unclear";
    return RegisterExt.size(op0Register);
  }

  private flagsAreRead(writer: Step): boolean {
    if (writer.instruction.rflagsModified === 0) return false;
    const later = this.steps.slice(this.steps.indexOf(writer) + 1).map(({ instruction }) => instruction);
    const next = later.find(
      ({ rflagsRead, rflagsModified, flowControl }) =>
        (rflagsRead | rflagsModified) !== 0 || flowControl !== FlowControl.Next,
    );
    return next !== undefined && next.rflagsRead !== 0;
  }

  private isRead(writer: Step): boolean {
    const reached = new Set(writer.successors);
    for (const step of reached) {
      if (this.readers.has(step) || step.leaves) return true;
      if (!this.writers.has(step) && !isCall(step)) for (const next of step.successors) reached.add(next);
    }
    return false;
  }
}

export function returnEvidenceOf(
  routine: Routine,
  returnsNothing: (symbol: string) => boolean,
): ReturnEvidence {
  return withSteps(routine, (steps) => new ReturnTracer(steps, returnsNothing).evidence());
}
