// From the canonical frame address down: the return address, saved registers, slots, spills, outgoing arguments.
import { InputError } from "../../support/errors.js";
import { alignUp } from "../../binary/byte-writer.js";
import { mustGet, type Drop, type Node, type Routine, type Slot } from "../optimise/ssa.js";
import type { Allocation } from "./allocate.js";
import { inRegister, type Debt, type Place, type Source } from "./places.js";
import { ARGUMENT_REGISTERS, CALLEE_SAVED, type Register } from "./registers.js";

export const STACK_ALIGNMENT = 16;
const LARGEST_FRAME = 2 ** 20;

/** Where each of a function's values lives. */
export class StackFrame {
  readonly savedRegisters: readonly Register[];
  /** From the canonical frame address to rsp, which stays put between the prologue and an epilogue. */
  readonly depth: number;
  private readonly homes = new Map<Node, Place>();
  private readonly slotOffsets = new Map<Slot, number>();

  constructor(routine: Routine, { registers, spills }: Allocation) {
    const used = new Set(registers.values());
    this.savedRegisters = CALLEE_SAVED.filter((register) => used.has(register));
    let depth = 8 + 8 * this.savedRegisters.length;
    const nodes = routine.nodes();
    for (const node of nodes)
      for (const { op } of node.inputs()) {
        if (op.kind !== "slot" || this.slotOffsets.has(op.slot)) continue;
        if (op.slot.alignment > STACK_ALIGNMENT)
          refuse(routine, `a local needs an alignment above ${STACK_ALIGNMENT}`);
        depth = alignUp(depth + op.slot.size, Math.max(op.slot.alignment, 8));
        this.slotOffsets.set(op.slot, -depth);
      }

    const spillsStart = depth;
    for (const [value, register] of registers) this.homes.set(value, inRegister(register));
    for (const [value, index] of spills) {
      this.homes.set(value, { kind: "stack", offset: -spillsStart - 8 * (index + 1) });
      depth = Math.max(depth, spillsStart + 8 * (index + 1));
    }

    const argumentCounts = nodes.filter(({ op }) => op.kind === "call").map(({ args }) => args.length - 1);
    const onStack = Math.max(ARGUMENT_REGISTERS.length, ...argumentCounts) - ARGUMENT_REGISTERS.length;
    this.depth = argumentCounts.length === 0 ? depth : alignUp(depth + 8 * onStack, STACK_ALIGNMENT);
    if (this.depth > LARGEST_FRAME)
      refuse(routine, `its locals take ${this.depth} bytes, above the limit of 1 MiB`);
  }

  /** Undefined for a value that nothing reads. */
  homeOf(value: Node): Place | undefined {
    return this.homes.get(value);
  }

  sourceOf(value: Node): Source {
    const { op } = value;
    if (op.kind === "constant" || op.kind === "symbol") return op;
    if (op.kind === "slot")
      return { kind: "stack-address", offset: mustGet(this.slotOffsets, op.slot) + op.offset };
    return mustGet(this.homes, value);
  }

  /** `elsewhere` gives the values that have yet to reach their homes. */
  debtsOf(drops: readonly Drop[], elsewhere?: ReadonlyMap<Node, Source>): Debt[] {
    return drops.map((drop) => ({
      ...drop,
      operands: drop.operands.map((value) => elsewhere?.get(value) ?? this.sourceOf(value)),
    }));
  }
}

/** Where System V passes an argument, if those on the stack start at `stackOffset`. */
export function argumentPlace(index: number, stackOffset: number): Place {
  const beyond = index - ARGUMENT_REGISTERS.length;
  return beyond < 0
    ? inRegister(ARGUMENT_REGISTERS[index])
    : { kind: "stack", offset: stackOffset + 8 * beyond };
}

export function refuse({ source: { name, position } }: Routine, cause: string): never {
  throw new InputError(`${position.file}:${position.line}:${position.column}: in ${name}, ${cause}`);
}
