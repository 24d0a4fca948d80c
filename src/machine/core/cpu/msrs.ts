// The model-specific registers. Any other number raises #GP.
import { Apic, currentApic, readApicBase, writeApicBase } from "../devices/apic";
import { observeTime } from "../engine/repeats";
import { followContext } from "../memory/context";
import { baseSlot, board, cpu, register, Segment, setRegister } from "../state";
import { isCanonical } from "./bits";
import { CR0_PG, EFER_LMA, EFER_LME, EFER_NXE, EFER_SCE } from "./control";
import { raiseProtection } from "./faults";

const TSC: u32 = 0x10;
const APIC_BASE: u32 = 0x1b;
const SYSENTER_CS: u32 = 0x174;
const SYSENTER_ESP: u32 = 0x175;
const SYSENTER_EIP: u32 = 0x176;
const MISC_ENABLE: u32 = 0x1a0;
const PAT: u32 = 0x277;
const EFER: u32 = 0xc000_0080;
const STAR: u32 = 0xc000_0081;
const LSTAR: u32 = 0xc000_0082;
const CSTAR: u32 = 0xc000_0083;
const SYSCALL_MASK: u32 = 0xc000_0084;
const FS_BASE: u32 = 0xc000_0100;
const GS_BASE: u32 = 0xc000_0101;
const KERNEL_GS_BASE: u32 = 0xc000_0102;
const TSC_AUX: u32 = 0xc000_0103;

/**
 * Registers that read as zero and ignore writes, since kernels use them without asking CPUID first: the microcode's
 * revision, the machine-check capabilities and status, the debug control, the performance counters' status, and
 * AMD's system, hardware, northbridge, pending-interrupt and decoder configurations.
 */
const INERT = memory.data<u32>([
  0x8b, 0x179, 0x17a, 0x1d9, 0x38e, 0xc001_0010, 0xc001_0015, 0xc001_001f, 0xc001_0055, 0xc001_1029,
]);
const INERT_COUNT: u32 = 10;
/** So do AMD's four performance counters and their selectors. */
const FIRST_COUNTER: u32 = 0xc001_0000;

/** A CPU's registers that are seldom used. They follow its local APIC, so a change of CPU need not copy them. */
@unmanaged
export class RareRegisters {
  sysenterStack: u64;
  sysenterEntry: u64;
  miscEnable: u64;
  sysenterSelector: u32;
  tscAux: u32;
  /** The bits of DR6 for the debug traps that will follow the instruction in hand, or the one after a `mov ss`. */
  pendingTraps: u32;
}

export function rareRegistersOf(apic: Apic): RareRegisters {
  return changetype<RareRegisters>(apic.end);
}

export function rareRegisters(): RareRegisters {
  return rareRegistersOf(currentApic());
}

export function timeStamp(): u64 {
  observeTime();
  return board.time + 1 + cpu.tscOffset;
}

function requireInert(number: u32): void {
  for (let index: u32 = 0; index < INERT_COUNT; index++) if (load<u32>(INERT + index * 4) == number) return;
  if (number - FIRST_COUNTER >= 8) raiseProtection();
}

export function readMsr(number: u32): u64 {
  if (number == TSC) return timeStamp();
  if (number == APIC_BASE) return readApicBase();
  if (number == SYSENTER_CS) return rareRegisters().sysenterSelector;
  if (number == SYSENTER_ESP) return rareRegisters().sysenterStack;
  if (number == SYSENTER_EIP) return rareRegisters().sysenterEntry;
  if (number == MISC_ENABLE) return rareRegisters().miscEnable;
  if (number == PAT) return cpu.pat;
  if (number == EFER) return cpu.efer;
  if (number == STAR) return cpu.star;
  if (number == LSTAR) return cpu.lstar;
  if (number == CSTAR) return cpu.cstar;
  if (number == SYSCALL_MASK) return cpu.syscallMask;
  if (number == FS_BASE) return register(baseSlot(Segment.Fs));
  if (number == GS_BASE) return register(baseSlot(Segment.Gs));
  if (number == KERNEL_GS_BASE) return cpu.kernelGsBase;
  if (number == TSC_AUX) return rareRegisters().tscAux;
  requireInert(number);
  return 0;
}

function writeEfer(value: u64): void {
  const writable = EFER_SCE | EFER_LME | EFER_NXE;
  if (value & ~(writable | EFER_LMA) || (cpu.cr0 & CR0_PG && (value ^ cpu.efer) & EFER_LME))
    return raiseProtection();
  cpu.efer = (cpu.efer & EFER_LMA) | (value & writable);
  followContext();
}

/** Each byte is a memory type: 0, 1, or 4 to 7. */
function isValidPat(value: u64): bool {
  return !(value & 0xf8f8_f8f8_f8f8_f8f8) && !(value & ~(value >> 1) & 0x0202_0202_0202_0202);
}

export function writeMsr(number: u32, value: u64): void {
  const isAddress = number - FS_BASE <= 2 || number == LSTAR || number == CSTAR;
  if ((isAddress && !isCanonical(value)) || (number == PAT && !isValidPat(value))) raiseProtection();
  else if (number == TSC) cpu.tscOffset += value - timeStamp();
  else if (number == APIC_BASE) writeApicBase(value);
  else if (number == SYSENTER_CS) rareRegisters().sysenterSelector = u32(value) & 0xffff;
  else if (number == SYSENTER_ESP) rareRegisters().sysenterStack = value;
  else if (number == SYSENTER_EIP) rareRegisters().sysenterEntry = value;
  else if (number == MISC_ENABLE) rareRegisters().miscEnable = value;
  else if (number == PAT) cpu.pat = value;
  else if (number == EFER) writeEfer(value);
  else if (number == STAR) cpu.star = value;
  else if (number == LSTAR) cpu.lstar = value;
  else if (number == CSTAR) cpu.cstar = value;
  else if (number == SYSCALL_MASK) cpu.syscallMask = value;
  else if (number == FS_BASE) setRegister(baseSlot(Segment.Fs), value);
  else if (number == GS_BASE) setRegister(baseSlot(Segment.Gs), value);
  else if (number == KERNEL_GS_BASE) cpu.kernelGsBase = value;
  else if (number == TSC_AUX) rareRegisters().tscAux = u32(value);
  else requireInert(number);
}
