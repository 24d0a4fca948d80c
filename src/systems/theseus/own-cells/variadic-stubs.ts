// printf and its kin. The guest language has no variadic functions, so each is a few instructions that make a
// `va_list` and call the routine with a v before its name.
import {
  type ElfObject,
  RelocationType,
  SectionFlag,
  sectionOf,
  SymbolType,
} from "../../../binary/elf/format.js";
import { Assembler } from "../../../compiler/backend/assembler.js";
import type { Memory } from "../../../compiler/backend/encode.js";
import { assemble } from "../../../compiler/backend/machine-code.js";
import { ObjectBuilder } from "../../../compiler/backend/object-builder.js";
import { Reg } from "../../../compiler/backend/registers.js";
import { addUnwindTables } from "../../../compiler/backend/unwind-tables.js";

/** A stub has no source line, so reports know it for ours by this prefix. Its plain name covers no byte. */
const MODULE = "c_stdio";
/** How many arguments come before the variable ones. */
const FIXED_ARGUMENTS = { printf: 1, fprintf: 2, sprintf: 2, snprintf: 3 };
const ARGUMENT_REGISTERS = [Reg.rdi, Reg.rsi, Reg.rdx, Reg.rcx, Reg.r8, Reg.r9];
const List = { registerOffset: 0, onStack: 8, inRegisters: 16, size: 24 };
/** The list, the registers and the return address. It keeps the stack aligned to 16 bytes. */
const FRAME_BYTES = List.size + 8 * ARGUMENT_REGISTERS.length + 8;

const inFrame = (displacement: number): Memory => ({ base: Reg.rsp, displacement });

function emitStub(asm: Assembler, name: string, fixedCount: number): void {
  asm.resizeFrame(FRAME_BYTES);
  for (const [index, register] of ARGUMENT_REGISTERS.entries())
    if (index >= fixedCount) asm.move(8, inFrame(List.size + 8 * index), register);
  asm.move(8, inFrame(List.registerOffset), BigInt(8 * fixedCount));
  asm.loadAddress(8, Reg.rax, asm.stack(0));
  asm.move(8, inFrame(List.onStack), Reg.rax);
  asm.loadAddress(8, Reg.rax, inFrame(List.size));
  asm.move(8, inFrame(List.inRegisters), Reg.rax);
  asm.move(8, ARGUMENT_REGISTERS[fixedCount], Reg.rsp);
  asm.call(`v${name}`, []);
  asm.resizeFrame(8);
  asm.return();
}

export function variadicStubs(): ElfObject {
  const builder = new ObjectBuilder();
  const functions = Object.entries(FIXED_ARGUMENTS).map(([name, fixedCount]) => {
    const asm = new Assembler({ file: "", line: 0, column: 0 });
    emitStub(asm, name, fixedCount);
    const code = assemble(asm.instructions);
    const calls = code.references.map(({ offset, symbol, addend }) => ({
      offset,
      type: RelocationType.plt32,
      symbol: builder.symbol(symbol),
      addend,
    }));
    const section = sectionOf(
      `.text.${MODULE}::${name}`,
      SectionFlag.alloc | SectionFlag.execute,
      1,
      code.bytes,
    );
    builder.define(`${MODULE}::${name}`, "local", SymbolType.function, builder.add(section, calls));
    Object.assign(builder.symbol(name), { section });
    return { name, section, code, landings: [], isInterruptFrame: false };
  });
  addUnwindTables(builder, functions, "sync");
  return builder.finish();
}
