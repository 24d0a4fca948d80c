// Appends the code that pays a frame's debts when it is unwound. A pad starts in the frame of the instruction
// that it stands for, and pads whose outer debts are equal share their tails.
import { alignUp } from "../../binary/byte-writer.js";
import { getOrAdd } from "../optimise/ssa.js";
import { Label, type Assembler, type Frame } from "./assembler.js";
import { moveAll, operandAt } from "./moves.js";
import { debtsKey, inRegister, isPlace, relocated, type Debt } from "./places.js";
import { ARGUMENT_REGISTERS, CALLEE_SAVED } from "./registers.js";
import { STACK_ALIGNMENT } from "./stack-frame.js";

const RESUME_UNWINDING = "_Unwind_Resume";

export type UnwindMode = "sync" | "async";

/** Where to land if an instruction faults, and if its callee unwinds. Null if nothing is owed. */
export interface Landing {
  readonly before: Label | null;
  readonly duringCall: Label | null;
}

class PadWriter {
  /** By the index of a call in a pad: where the debts that are left are paid. */
  readonly afterCalls = new Map<number, Label>();
  private readonly labels = new Map<string, Label>();

  constructor(private readonly asm: Assembler) {}

  /** The pad for these debts, which is written now if it is new. */
  padFor(debts: readonly Debt[], frame: Frame): Label | null {
    if (debts.length === 0) return null;
    const label = this.labelFor(debts, frame);
    this.asm.frame = frame;
    for (let rest = debts, next = label; next.index < 0;) {
      this.asm.bind(next);
      if (rest.length === 0) {
        this.asm.call(RESUME_UNWINDING, []);
        this.asm.trap();
        break;
      }
      rest = this.payFirst(rest);
      next = this.labelFor(rest, this.asm.frame);
      if (next.index >= 0) this.asm.jump(next);
    }
    return label;
  }

  private labelFor(debts: readonly Debt[], { depth, saved }: Frame): Label {
    return getOrAdd(this.labels, `${depth} ${saved.size} ${debtsKey(debts)}`, () => new Label());
  }

  /** Returns the other debts, in places that the call has left alone. */
  private payFirst([{ routine, operands, offsets = [] }, ...outer]: readonly Debt[]): readonly Debt[] {
    const { asm } = this;
    let rest: readonly Debt[] = outer;
    // In a prologue, the slots that the debts name may still lie below rsp.
    const slots = [operands, ...outer.map((debt) => debt.operands)]
      .flat()
      .filter((source) => source.kind === "stack-address");
    asm.resizeFrame(alignUp(Math.max(asm.frame.depth, ...slots.map(({ offset }) => -offset)), 8));
    const registers = outer
      .flatMap((debt) => debt.operands)
      .flatMap((source) => (source.kind === "register" ? [source.register] : []));
    for (const register of new Set(registers)) {
      if (CALLEE_SAVED.includes(register)) continue;
      asm.push(register);
      rest = relocated(rest, inRegister(register), { kind: "stack", offset: -asm.frame.depth });
    }
    asm.resizeFrame(alignUp(asm.frame.depth, STACK_ALIGNMENT));

    const [guard, ...args] = operands;
    if (args.length > ARGUMENT_REGISTERS.length)
      throw new Error(`${routine} takes too many arguments for a drop`);
    if (guard.kind === "constant" && guard.value === 0n) return rest;
    if (isPlace(guard)) {
      asm.arithmetic("cmp", 8, operandAt(asm, guard), 0n);
      asm.jump(this.labelFor(rest, asm.frame), "eq");
    }
    moveAll(
      asm,
      args.map((from, index) => ({ to: inRegister(ARGUMENT_REGISTERS[index]), from })),
      false,
    );
    offsets.forEach((offset, index) => {
      if (offset !== 0) asm.arithmetic("add", 8, ARGUMENT_REGISTERS[index], BigInt(offset));
    });
    if (rest.length > 0) this.afterCalls.set(asm.instructions.length, this.labelFor(rest, asm.frame));
    asm.call(routine, []);
    return rest;
  }
}

/** One landing for each instruction. Under asynchronous tables, a drop that is itself unwound spares the others. */
export function addLandingPads(asm: Assembler, mode: UnwindMode): Landing[] {
  const writer = new PadWriter(asm);
  asm.debts = [];
  const landings = [...asm.instructions].map(({ debts, debtsDuringCall = [], frame, position }): Landing => {
    asm.position = position;
    return { before: writer.padFor(debts, frame), duringCall: writer.padFor(debtsDuringCall, frame) };
  });
  for (let index = landings.length; index < asm.instructions.length; index++)
    landings.push({
      before: null,
      duringCall: mode === "async" ? (writer.afterCalls.get(index) ?? null) : null,
    });
  return landings;
}
