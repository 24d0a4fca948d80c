// The registers as GDB numbers them, and their description in its XML.
import {
  GENERAL_REGISTERS,
  type Machine,
  type Register,
  type WritableRegister,
} from "../../machine/index.js";
import {
  FLOATING_POINT_TYPES,
  type FloatingPointRegister,
  SSE_REGISTERS,
  X87_REGISTERS,
} from "./floating-point.js";
import { toHex } from "./packets.js";

/** GDB keeps one architecture for a whole session. */
export type Bits = 32 | 64;

interface OwnRegister {
  name: string;
  bits: number;
  type: string;
  source: Register;
}
type GdbRegister = OwnRegister | FloatingPointRegister;

const FLAG_BITS = { CF: 0, PF: 2, AF: 4, ZF: 6, SF: 7, TF: 8, IF: 9, DF: 10, OF: 11 };
const WRITABLE: readonly Register[] = [...GENERAL_REGISTERS, "rip", "rflags", "fsBase", "gsBase"];

function own(bits: number, type: string, ...sources: Register[]): GdbRegister[] {
  return sources.map((source) => ({ name: source, bits, type, source }));
}

const FLAGS_AND_SEGMENTS: GdbRegister[] = [
  { name: "eflags", bits: 32, type: "flags", source: "rflags" },
  ...own(32, "int32", "cs", "ss", "ds", "es", "fs", "gs"),
];

function lowHalves(type: string, ...sources: Register[]): GdbRegister[] {
  return sources.map((source) => ({ name: source.replace("r", "e"), bits: 32, type, source }));
}

const FEATURES: Record<Bits, Record<string, GdbRegister[]>> = {
  64: {
    "org.gnu.gdb.i386.core": [
      ...own(64, "int64", "rax", "rbx", "rcx", "rdx", "rsi", "rdi"),
      ...own(64, "data_ptr", "rbp", "rsp"),
      ...own(64, "int64", ...GENERAL_REGISTERS.slice(8)),
      ...own(64, "code_ptr", "rip"),
      ...FLAGS_AND_SEGMENTS,
      ...X87_REGISTERS,
    ],
    "org.gnu.gdb.i386.sse": SSE_REGISTERS,
    "org.gnu.gdb.i386.segments": [
      { name: "fs_base", bits: 64, type: "int", source: "fsBase" },
      { name: "gs_base", bits: 64, type: "int", source: "gsBase" },
    ],
    "theseus-fi.system": own(64, "int64", "cr0", "cr2", "cr3", "cr4", "efer"),
  },
  32: {
    "org.gnu.gdb.i386.core": [
      ...lowHalves("int32", "rax", "rcx", "rdx", "rbx"),
      ...lowHalves("data_ptr", "rsp", "rbp"),
      ...lowHalves("int32", "rsi", "rdi"),
      ...lowHalves("code_ptr", "rip"),
      ...FLAGS_AND_SEGMENTS,
      ...X87_REGISTERS,
    ],
    "org.gnu.gdb.i386.sse": SSE_REGISTERS.toSpliced(8, 8),
    "theseus-fi.system": own(32, "int32", "cr0", "cr2", "cr3", "cr4", "efer"),
  },
};
const ARCHITECTURES = { 32: "i386", 64: "i386:x86-64" };

function registersOf(width: Bits): GdbRegister[] {
  return Object.values(FEATURES[width]).flat();
}

/** With no OS ABI, GDB takes its list of libraries from us, and does not look for a dynamic linker. */
export function targetDescription(width: Bits): string {
  const fields = Object.entries(FLAG_BITS).map(
    ([name, bit]) => `<field name="${name}" start="${bit}" end="${bit}"/>`,
  );
  const features = Object.entries(FEATURES[width]).map(([feature, registers]) => {
    const tags = registers.map(
      ({ name, bits, type }) => `<reg name="${name}" bitsize="${bits}" type="${type}"/>`,
    );
    return `<feature name="${feature}"><flags id="flags" size="4">${fields.join("")}</flags>${FLOATING_POINT_TYPES}${tags.join("")}</feature>`;
  });
  return `<target><architecture>${ARCHITECTURES[width]}</architecture><osabi>none</osabi>${features.join("")}</target>`;
}

export function encodeRegisters(machine: Machine, cpu: number, width: Bits): string {
  const state = Buffer.from(machine.floatingPointState(cpu));
  return registersOf(width)
    .map((register) => {
      if ("read" in register) return toHex(register.read(state));
      const { bits, source } = register;
      return toHex(new Uint8Array(BigUint64Array.of(machine.register(source, cpu)).buffer, 0, bits / 8));
    })
    .join("");
}

/** False if the register cannot be written. */
export function writeRegister(
  machine: Machine,
  cpu: number,
  width: Bits,
  number: number,
  littleEndian: string,
): boolean {
  const register = registersOf(width).at(number);
  if (register !== undefined && "write" in register) {
    const state = Buffer.from(machine.floatingPointState(cpu));
    const value = Buffer.alloc(register.bits / 8);
    value.write(littleEndian, "hex");
    register.write(state, value);
    machine.setFloatingPointState(state, cpu);
    return true;
  }
  const source = register?.source;
  if (source === undefined || !WRITABLE.includes(source)) return false;
  const bytes = Buffer.alloc(8);
  bytes.write(littleEndian, "hex");
  machine.setRegister(source as WritableRegister, bytes.readBigUInt64LE(), cpu);
  return true;
}
