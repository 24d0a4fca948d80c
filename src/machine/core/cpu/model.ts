// What the CPU says about itself, and its state at reset.
import { currentApic } from "../devices/apic";
import { CPU, CPU_SIZE } from "../layout";
import { followContext } from "../memory/context";
import {
  board,
  cpu,
  debugRegisterAddress,
  RAX,
  RBX,
  RCX,
  RDX,
  register,
  Segment,
  setRegister,
  setSegment,
} from "../state";
import { CR0_CD, CR0_ET, CR0_NW, CR0_PE } from "./control";
import { ALWAYS_SET, setArithmeticFlags } from "./flags";

const SIGNATURE: u32 = 0x0006_0fb1;
/** FPU, DE, PSE, TSC, MSR, PAE, CX8, APIC, SEP, PGE, CMOV, PAT, CLFSH, MMX, FXSR, SSE and SSE2. */
const FEATURES: u32 = 0x0789_ab7d;
const HAS_APIC: u32 = 1 << 9;
/** Those that AMD repeats among the extended features. */
const REPEATED_FEATURES: u32 = 0x0183_f3ff;
/** SSE3, CMPXCHG16B, and that this is a virtual machine. */
const MORE_FEATURES: u32 = 0x8000_2001;
/** SYSCALL, NX, RDTSCP and long mode. */
const EXTENDED_FEATURES: u32 = 0x2810_0800;
const LAHF_IN_LONG_MODE: u32 = 1;
const EXTENDED_LEAF: u32 = 0x8000_0000;
/** 48 virtual and 40 physical bits. */
const ADDRESS_SIZES: u32 = 0x3028;
/** "theseus-fi x86-64", padded to the three leaves that hold it. */
// prettier-ignore
const NAME = memory.data<u32>([0x7365_6874, 0x2d73_7565, 0x7820_6966, 0x362d_3638, 0x34, 0, 0, 0, 0, 0, 0, 0]);

function answer(eax: u32, ebx: u32, ecx: u32, edx: u32): void {
  setRegister(RAX, eax);
  setRegister(RBX, ebx);
  setRegister(RCX, ecx);
  setRegister(RDX, edx);
}

/** "AuthenticAMD": where the two vendors differ, the machine follows AMD, as QEMU does. */
function answerWithVendor(lastLeaf: u32): void {
  answer(lastLeaf, 0x6874_7541, 0x444d_4163, 0x6974_6e65);
}

function answerWithName(part: usize): void {
  answer(load<u32>(part), load<u32>(part, 4), load<u32>(part, 8), load<u32>(part, 12));
}

export function identify(): void {
  const leaf = u32(register(RAX));
  const extended = leaf - EXTENDED_LEAF;
  const features = currentApic().isOn ? FEATURES : FEATURES & ~HAS_APIC;
  if (leaf == 0) answerWithVendor(1);
  else if (leaf == 1) answer(SIGNATURE, (board.currentCpu << 24) | 0x800, MORE_FEATURES, features);
  else if (extended == 0) answerWithVendor(EXTENDED_LEAF + 8);
  else if (extended == 1)
    answer(SIGNATURE, 0, LAHF_IN_LONG_MODE, EXTENDED_FEATURES | (features & REPEATED_FEATURES));
  else if (extended <= 4) answerWithName(NAME + (extended - 2) * 16);
  // The sizes of the TLBs and caches that `qemu64` gives. The machine has none that a guest could notice.
  else if (extended == 5) answer(0x01ff_01ff, 0x01ff_01ff, 0x4002_0140, 0x4002_0140);
  else if (extended == 6) answer(0, 0x4200_4200, 0x0200_8140, 0x0080_8140);
  else answer(extended == 8 ? ADDRESS_SIZES : 0, 0, 0, 0);
}

/** Puts the running CPU into real mode at the start of a page, as a start-up interrupt does. */
export function startInRealMode(page: u32): void {
  memory.fill(CPU, 0, CPU_SIZE);
  setSegment(Segment.Cs, page << 8, page << 12);
  setRegister(RDX, SIGNATURE);
  setArithmeticFlags(0);
  cpu.systemFlags = ALWAYS_SET;
  cpu.cr0 = CR0_CD | CR0_NW | CR0_ET;
  cpu.gdtLimit = cpu.idtLimit = 0xffff;
  cpu.codeSize = cpu.legacyStackSize = 2;
  cpu.pat = 0x0007_0406_0007_0406;
  store<u64>(debugRegisterAddress(6), 0xffff_0ff0);
  store<u64>(debugRegisterAddress(7), 0x400);
  followContext();
}

/** The state in which a loader leaves the first CPU, but for its general registers. Data follows code in the GDT. */
export function startInProtectedMode(entry: u32, codeSelector: u32, gdt: u32, gdtLimit: u32): void {
  startInRealMode(0);
  for (let segment = Segment.Es; segment <= Segment.Gs; segment++)
    setSegment(segment, segment == Segment.Cs ? codeSelector : codeSelector + 8, 0);
  cpu.cr0 = CR0_PE | CR0_ET;
  cpu.codeSize = cpu.legacyStackSize = 4;
  cpu.gdtBase = gdt;
  cpu.gdtLimit = gdtLimit;
  cpu.idtLimit = 0;
  cpu.rip = entry;
  followContext();
}
