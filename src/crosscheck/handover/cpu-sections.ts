// Our CPUs and their local APICs, in the fields of QEMU's sections.
import { GENERAL_REGISTERS, type HardwareState, NEVER } from "../../machine/index.js";
import {
  elementsOf,
  type Fields,
  type Section,
  subsection,
  u16,
  u32,
  u64,
  u8,
  zeros,
} from "./migration-stream.js";

type Cpu = HardwareState["cpus"][number];
type Apic = HardwareState["apics"][number];

/** QEMU's model with the CPUID of ours. */
export const CPU_MODEL =
  "qemu64,+rdtscp,-svm,-mtrr,-mce,-mca,-pse36,level=1,xlevel=0x80000008,model-id=theseus-fi x86-64";

const SEGMENTS = ["es", "cs", "ss", "ds", "fs", "gs"] as const;
/** Bits of a descriptor's upper half, which is what QEMU keeps as a segment's flags. */
const [DATA, CODE, TSS, LDT] = [0x9300n, 0x9b00n, 0x8900n, 0x8200n];
const [LONG, BIG, RING_SHIFT] = [1n << 21n, 1n << 22n, 13n];
const FLAT_LIMIT = 0xffff_ffff;
const NONE = -1;
const SMM_BASE = 0x3_0000;

/** Bits of `hflags`, in which QEMU keeps what its translator depends on. */
enum Mode {
  InShadow = 0x8,
  Code32 = 0x10,
  Stack32 = 0x20,
  AddsSegmentBases = 0x40,
  Protected = 0x80,
  Long = 0x4000,
  Code64 = 0x8000,
  SavesSse = 0x400000,
}
const [INTERRUPTS_ON_GLOBALLY, BLOCKS_NMI] = [1, 4];

/** Bits of `interrupt_request`. */
enum Request {
  Interrupt = 0x2,
  LookAtApic = 0x10,
  Nmi = 0x200,
  StartUp = 0x800,
}

function modeOf({ cr0, cr4, efer, codeSize, stackSize, privilege, inShadow }: Cpu): number {
  const bits: [Mode, bigint | boolean][] = [
    [Mode.InShadow, inShadow],
    [Mode.Code32, codeSize >= 4n],
    [Mode.Stack32, codeSize === 8n || stackSize === 4n],
    [Mode.AddsSegmentBases, codeSize !== 8n],
    [Mode.Protected, cr0 & 1n],
    [Mode.Long, efer & 0x400n],
    [Mode.Code64, codeSize === 8n],
    [Mode.SavesSse, cr4 & 0x200n],
  ];
  const coprocessorBits = (cr0 & 0xen) << 8n;
  return bits.reduce(
    (mode, [bit, isSet]) => (isSet ? mode | bit : mode),
    Number(privilege | coprocessorBits),
  );
}

function segment(selector: bigint, base: bigint, limit: bigint | number, flags: bigint): Fields {
  return [u32(selector), u64(base), u32(limit, flags)];
}

/** Neither machine checks an access against a segment's limit or type, so ours does not keep them. */
function segmentsOf(cpu: Cpu): Fields {
  const bases = elementsOf(cpu.segmentBases, 8);
  const codeSize = cpu.codeSize === 8n ? LONG : cpu.codeSize === 4n ? BIG : 0n;
  return SEGMENTS.map((name, index) => {
    const ring =
      name === "cs" || name === "ss" ? cpu.privilege : (cpu.segmentRings >> BigInt(2 * index)) & 3n;
    const type = name === "cs" ? CODE | codeSize : DATA | (name === "ss" && cpu.stackSize !== 4n ? 0n : BIG);
    return segment(cpu[name], bases[index], FLAT_LIMIT, type | (ring << RING_SHIFT));
  });
}

function cpuFields(cpu: Cpu, apic: Apic): Fields {
  const image = cpu.floatingPoint;
  const [control, status] = elementsOf(image.subarray(0, 4), 2);
  const top = Number(status >> 11n) & 7;
  const x87Register = (index: number): Fields => {
    const [significand, exponent] = elementsOf(image.subarray(32, 160), 8).slice(2 * ((index - top) & 7));
    return [u64(significand), u16(exponent)];
  };
  return [
    [u64(...GENERAL_REGISTERS.map((name) => cpu[name]), cpu.rip, cpu.rflags), u32(modeOf(cpu))],
    [u16(control, status, image[4], 0), Array.from({ length: 8 }, (_, index) => x87Register(index))],
    segmentsOf(cpu),
    segment(cpu.ldtSelector, cpu.ldtBase, cpu.ldtLimit, LDT),
    segment(cpu.tssSelector, cpu.tssBase, cpu.tssLimit, TSS),
    [segment(0n, cpu.gdtBase, cpu.gdtLimit, 0n), segment(0n, cpu.idtBase, cpu.idtLimit, 0n)],
    [u32(cpu.sysenterSelector), u64(cpu.sysenterStack, cpu.sysenterEntry)],
    u64(cpu.cr0, cpu.cr2, cpu.cr3, cpu.cr4, ...elementsOf(cpu.debugRegisters, 8)),
    // The mask of address line 20, MXCSR and the XMM registers.
    [u32(-1, ...elementsOf(image.subarray(24, 28), 4)), u64(...elementsOf(image.subarray(160), 8))],
    u64(cpu.efer, cpu.star, cpu.lstar, cpu.cstar, cpu.syscallMask, cpu.kernelGsBase),
    [u32(SMM_BASE), u64(cpu.pat), u32(INTERRUPTS_ON_GLOBALLY | (apic.blocksNmi ? BLOCKS_NMI : 0))],
    // Around the offset lie the registers of SVM, and after them the MTRRs.
    [zeros(16), u64(cpu.tscOffset), zeros(21 + 224)],
    // The interrupt and the exception in hand, among what only KVM uses; then the machine-check registers.
    [u32(NONE), zeros(12), u32(NONE), zeros(8 + 344)],
    // KVM's clocks, then XCR0 and the rest of XSAVE's state.
    [u64(cpu.tscAux), zeros(16), u64(1), zeros(8 + 256)],
  ];
}

function apicFields(apic: Apic, isFirst: boolean, now: bigint): Fields {
  const base = (apic.basePage << 12n) | (apic.isOn << 11n) | (isFirst ? 0x100n : 0n);
  const periodEnd = apic.timerDeadline === NEVER ? now : apic.timerDeadline;
  const arrays = [apic.inService, apic.triggerModes, apic.requested, apic.localVectors];
  return [
    [u32(base), u8(apic.id, 0, apic.taskPriority), u32(apic.spurious)],
    u8(apic.logicalId >> 24n, apic.destinationFormat >> 28n),
    u32(...arrays.flatMap((array) => elementsOf(array, 4))),
    u32(0, apic.commandLow, apic.commandHigh, apic.divider, apic.timerShift, apic.initialCount),
    u64(periodEnd - ((apic.initialCount + 1n) << apic.timerShift), periodEnd, apic.timerDeadline),
    apic.awaitsStartUp || apic.isStarting ? subsection("apic_sipi", 1, u32(apic.startPage, true)) : [],
  ];
}

export function cpuSections({ cpus, apics, time }: HardwareState): Section[] {
  return cpus.flatMap((cpu, instance) => {
    const apic = apics[instance];
    const isAtReset = apic.awaitsStartUp !== 0n || apic.isStarting !== 0n;
    const requests =
      Request.LookAtApic |
      (apic.hasExternal ? Request.Interrupt : 0) |
      (apic.hasNmi ? Request.Nmi : 0) |
      (apic.isStarting ? Request.StartUp : 0);
    return [
      { name: "cpu_common", instance, version: 1, fields: u32(isAtReset || apic.isHalted, requests) },
      ...(isAtReset ? [] : [{ name: "cpu", instance, version: 12, fields: cpuFields(cpu, apic) }]),
      { name: "apic", instance, version: 3, fields: apicFields(apic, instance === 0, time) },
    ];
  });
}
