// What surrounds every x87 instruction: whether it may run, its control instructions, and the status that it leaves.
import { X87Action } from "../../core-contract/encoding";
import { CR0_EM, CR0_MP, CR0_NE, CR0_TS } from "../cpu/control";
import { raise, Vector } from "../cpu/faults";
import { Instruction, MEMORY } from "../cpu/instruction";
import { effectiveAddress, readOperand, writeOperand } from "../cpu/operands";
import { Line, pulseLine } from "../devices/lines";
import { environment, Exception } from "../float/real";
import { cpu, Segment, selectorOf, session } from "../state";
import { compute } from "./compute";
import { loadEnvironment, storeEnvironment, transferFullImage } from "./images";
import { C1, free, isAbandoned, moveTop, STACK_FAULT } from "./stack";
import { fpu } from "./state";

/** Reports the unmasked exception of an earlier instruction. Without CR0.NE, the instruction then goes on. */
export function reportPendingException(): void {
  if (session.faulted || !fpu().hasPendingException) return;
  if (cpu.cr0 & CR0_NE) return raise(Vector.X87Error);
  pulseLine(Line.Coprocessor);
}

export function executeWait(): void {
  if ((cpu.cr0 & (CR0_MP | CR0_TS)) == (CR0_MP | CR0_TS)) raise(Vector.DeviceNotAvailable);
  reportPendingException();
}

function control(insn: Instruction, action: X87Action): void {
  switch (action) {
    case X87Action.LoadControl: {
      const value = u32(readOperand(insn, MEMORY, 2));
      if (!session.faulted) fpu().setControlWord(value);
      return;
    }
    case X87Action.LoadEnvironment:
    case X87Action.Restore:
      return loadEnvironment(insn, action == X87Action.Restore);
    case X87Action.StoreEnvironment:
    case X87Action.Save:
      return storeEnvironment(insn, action == X87Action.Save);
    case X87Action.SaveAll:
    case X87Action.RestoreAll:
      return transferFullImage(insn, action == X87Action.SaveAll);
    case X87Action.StoreControl:
      return writeOperand(insn, MEMORY, 2, fpu().control);
    case X87Action.StoreStatus:
      return writeOperand(insn, insn.first, 2, fpu().statusWord);
    case X87Action.ClearExceptions:
      return fpu().changeStatus(Exception.All | STACK_FAULT, 0);
    case X87Action.Initialise:
      return fpu().initialise();
    case X87Action.Reserved:
      return raise(Vector.InvalidOpcode);
  }
}

function prepareEnvironment(): void {
  const control: u32 = fpu().control;
  environment.raised = 0;
  environment.masked = control & Exception.All;
  environment.rounding = (control >> 10) & 3;
  environment.roundedUp = environment.flushesToZero = environment.readsDenormalsAsZero = false;
  environment.isX87 = true;
}

function recordInstruction(insn: Instruction): void {
  const unit = fpu();
  unit.opcode = (u16(insn.opcode & 7) << 8) | insn.modrm;
  unit.instructionPointer = insn.address;
  unit.codeSelector = u16(selectorOf(Segment.Cs));
  if (insn.first != MEMORY && insn.second != MEMORY) return;
  unit.dataPointer = effectiveAddress(insn);
  unit.dataSelector = u16(selectorOf(insn.segment));
}

/** AMD's processors keep C1 after these, but for a stack fault. */
function keepsC1(action: X87Action): bool {
  const setsFlags = action == X87Action.CompareToFlags || action == X87Action.CompareQuietlyToFlags;
  return setsFlags || action == X87Action.Nothing || action == X87Action.MoveIf;
}

export function executeX87(insn: Instruction): void {
  const action: X87Action = insn.form.action;
  if (cpu.cr0 & (CR0_EM | CR0_TS)) return raise(Vector.DeviceNotAvailable);
  if (action < X87Action.StoreEnvironment) reportPendingException();
  if (session.faulted) return;
  if (action >= X87Action.LoadControl) return control(insn, action);

  prepareEnvironment();
  const pops = compute(insn, action) ? u32(insn.form.pops) : 0;
  if (session.faulted) return;
  const isStackFault = (environment.raised & STACK_FAULT) != 0;
  if (isAbandoned() && !isStackFault) {
    environment.raised &= Exception.OfOperands;
    environment.roundedUp = false;
  }
  if (isStackFault || !keepsC1(action)) fpu().changeStatus(C1, environment.roundedUp ? C1 : 0);
  fpu().status |= u16(environment.raised);
  for (let count: u32 = 0; count < pops; count++) {
    free(0);
    moveTop(1);
  }
  recordInstruction(insn);
}
