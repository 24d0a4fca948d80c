import { RelocationType, SectionFlag, sectionOf, SectionType, SymbolType } from "../../binary/elf/format.js";
import { writeObject } from "../../binary/elf/write-object.js";
import type { BuiltinRoutine, IrData, IrModule, Linkage } from "../ir.js";
import { optimiseModule, referencesOf } from "../optimise/optimise-module.js";
import { builtinSymbol, type Routine } from "../optimise/ssa.js";
import { Assembler } from "./assembler.js";
import { BUILTIN_ROUTINES, emitInterruptStub } from "./context-routines.js";
import { addDebugInfo, type EmittedGlobal } from "./debug-info.js";
import { emitRoutine } from "./emit-routine.js";
import { addLandingPads, type UnwindMode } from "./landing-pads.js";
import { assemble } from "./machine-code.js";
import { ObjectBuilder } from "./object-builder.js";
import { addUnwindTables, type EmittedFunction } from "./unwind-tables.js";

export interface EmitOptions {
  readonly optimise: boolean;
  readonly unwind: UnwindMode;
}

/** The names that the cell's linkable functions and data can reach. */
function usedNames(routines: readonly Routine[], data: readonly IrData[]): Set<string> {
  const definitions = new Map<string, { linkage: Linkage; references: () => string[] }>();
  for (const routine of routines)
    definitions.set(routine.source.name, {
      linkage: routine.source.linkage,
      references: () => referencesOf(routine),
    });
  for (const { name, linkage, pointers } of data)
    definitions.set(name, { linkage, references: () => pointers.map(({ symbol }) => symbol) });
  const used = new Set(
    [...definitions].filter(([, { linkage }]) => linkage !== "local").map(([name]) => name),
  );
  for (const name of used)
    for (const reference of definitions.get(name)?.references() ?? []) used.add(reference);
  return used;
}

class CellWriter {
  readonly builder = new ObjectBuilder();
  readonly globals: EmittedGlobal[] = [];
  readonly functions: EmittedFunction[] = [];

  constructor(private readonly unwind: UnwindMode) {}

  addRoutine(routine: Routine): void {
    const { name, linkage, interrupt, position } = routine.source;
    if (interrupt === null) return this.addCode(name, linkage, emitRoutine(routine), false);
    const [stub, body] = [new Assembler(position), `${name}.body`];
    emitInterruptStub(stub, interrupt, body);
    this.addCode(name, linkage, stub, true);
    this.addCode(body, "local", emitRoutine(routine), false);
  }

  addBuiltin(routine: BuiltinRoutine, file: string): void {
    const asm = new Assembler({ file, line: 1, column: 1 });
    BUILTIN_ROUTINES[routine](asm);
    this.addCode(builtinSymbol(routine), "local", asm, routine === "returnFromInterrupt");
  }

  addData({ name, linkage, writable, alignment, bytes, pointers, position }: IrData): void {
    const isZero = writable && pointers.length === 0 && bytes.every((byte) => byte === 0);
    const prefix = isZero ? ".bss" : writable ? ".data" : ".rodata";
    const section = sectionOf(
      `${prefix}.${name}`,
      SectionFlag.alloc | (writable ? SectionFlag.write : 0),
      alignment,
      bytes,
    );
    if (isZero) [section.type, section.bytes] = [SectionType.nobits, new Uint8Array()];
    const relocations = pointers.map(({ offset, symbol, addend }) => ({
      offset,
      type: RelocationType.absolute64,
      symbol: this.builder.symbol(symbol),
      addend,
    }));
    this.builder.define(name, linkage, SymbolType.object, this.builder.add(section, relocations));
    if (position !== undefined) this.globals.push({ name, section, position });
  }

  private addCode(name: string, linkage: Linkage, asm: Assembler, isInterruptFrame: boolean): void {
    const landings = addLandingPads(asm, this.unwind);
    const code = assemble(asm.instructions);
    const relocations = code.references.map(({ offset, symbol, addend, isCall }) => ({
      offset,
      type: isCall ? RelocationType.plt32 : RelocationType.pc32,
      symbol: this.builder.symbol(symbol),
      addend,
    }));
    const section = sectionOf(`.text.${name}`, SectionFlag.alloc | SectionFlag.execute, 1, code.bytes);
    this.builder.define(name, linkage, SymbolType.function, this.builder.add(section, relocations));
    this.functions.push({ name, section, code, landings, isInterruptFrame });
  }
}

/** Compiles one cell to an ELF64 relocatable object. The same module and options give the same bytes. */
export function emitObject(module: IrModule, { optimise, unwind }: EmitOptions): Uint8Array {
  const routines = optimiseModule(module, optimise, unwind === "async");
  const used = usedNames(routines, module.data);
  const cell = new CellWriter(unwind);
  for (const routine of routines) if (used.has(routine.source.name)) cell.addRoutine(routine);
  for (const routine of Object.keys(BUILTIN_ROUTINES) as BuiltinRoutine[])
    if (used.has(builtinSymbol(routine))) cell.addBuiltin(routine, module.sourceFile);
  for (const data of module.data) if (used.has(data.name)) cell.addData(data);

  const { builder, functions } = cell;
  if (functions.length > 0) {
    addUnwindTables(builder, functions, unwind);
    addDebugInfo(builder, module.sourceFile, functions, cell.globals);
  }
  // Tells a host's linker that the code needs no executable stack.
  builder.add(sectionOf(".note.GNU-stack", 0, 1, new Uint8Array()));
  return writeObject(builder.finish());
}
