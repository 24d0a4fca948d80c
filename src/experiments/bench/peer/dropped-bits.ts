// Unicorn 2.1 takes an address as physical and keeps 52 bits of it, where a processor raises an exception.
import { Decoder, DecoderOptions, Register } from "iced-x86";
import { type Checkpoint, type Machine, PAGE_SIZE, type WritableRegister } from "../../../machine/index.js";
import { CODE_PAGE, STACK_PAGE } from "./routine.js";
import { machineAtStart, type PeerFault } from "./task.js";

const KEPT_BITS = 52;
const LONGEST_INSTRUCTION = 15;

/** The address of the next instruction's operand in memory, or of its stack. Null if it has neither. */
function nextAddress(machine: Machine): bigint | null {
  const bytes = machine.readVirtual(machine.register("rip"), LONGEST_INSTRUCTION);
  if (bytes === null) return null;
  const decoder = new Decoder(64, bytes, DecoderOptions.None);
  const instruction = decoder.decode();
  const { isStackInstruction, memoryBase, memoryIndex, memoryIndexScale, memoryDisplacement } = instruction;
  instruction.free();
  decoder.free();
  // A push goes below the stack pointer and a pop above it; this byte is in the stack page for both.
  if (isStackInstruction) return machine.register("rsp") - 1n;
  const valueOf = (register: Register): bigint =>
    register >= Register.RAX && register <= Register.R15
      ? machine.register(Register[register].toLowerCase() as WritableRegister)
      : 0n;
  if (memoryBase === Register.None) return null;
  const sum = valueOf(memoryBase) + valueOf(memoryIndex) * BigInt(memoryIndexScale) + memoryDisplacement;
  return BigInt.asUintN(64, sum);
}

export class CrashInspector {
  private readonly machine = machineAtStart();
  private readonly start: Checkpoint = this.machine.checkpoint();

  constructor(private readonly budget: number) {}

  /** Whether our run crashes on an address that would be mapped if its top bits were dropped. */
  crashesOnTopBits({ time, flip }: PeerFault): boolean {
    const { machine, start } = this;
    if (flip === undefined) return false;
    const runUntil = (end: number): string => {
      machine.restore(start);
      machine.run(start.instructions + time);
      machine.setRegister(flip.register, machine.register(flip.register) ^ (1n << BigInt(flip.bit)));
      return machine.run(end).kind;
    };
    if (runUntil(start.instructions + this.budget) !== "triple-fault") return false;
    runUntil(machine.instructions - 1);
    const address = nextAddress(machine);
    if (address === null) return false;
    const kept = BigInt.asUintN(KEPT_BITS, address);
    return kept !== address && kept >= CODE_PAGE && kept < STACK_PAGE + PAGE_SIZE;
  }
}
