// Loads cells and links them. Cells may need each other, so each is laid out before any is linked against it.
import type { Failure } from "../base/failure";
import { Vec } from "../base/vec";
import { UnlinkedCell } from "./cell_layout";
import {
  cellPrefixLength,
  type CellSymbol,
  Dependency,
  LoadedCell,
  type LoadedSection,
} from "./cell_metadata";
import { CellNamespace } from "./cell_namespace";
import { registry } from "./cell_registry";
import { ABSOLUTE_SECTION, ElfFile, type ElfRelocation, SectionType, UNDEFINED_SECTION } from "./elf_file";
import type { ObjectFile } from "./object_files";
import { ABSOLUTE_64, needsSlot, RELATIVE_32, relocate, widthOf } from "./relocation";

function defines(file: ObjectFile, symbolName: string, scratch: Failure): boolean {
  const elf = new ElfFile(file.path, file.bytes);
  if (!elf.open(scratch)) return false;
  for (const symbol of elf.symbols)
    if (!symbol.isLocal && symbol.sectionIndex !== UNDEFINED_SECTION && elf.symbolName(symbol) === symbolName)
      return true;
  return false;
}

/** Loads into a namespace of its own, so that dropping it after a failure leaves no trace. The registry is locked. */
export class Loader {
  readonly isolated: Own<CellNamespace>;
  private readonly unlinked: Inline<Vec<Own<UnlinkedCell>>> = new Vec<Own<UnlinkedCell>>();
  /** For the cell that is being linked: what each undefined symbol resolved to. */
  private readonly imports: Inline<Vec<CellSymbol | null>> = new Vec<CellSymbol | null>();

  constructor(
    readonly target: CellNamespace,
    readonly failure: Failure,
  ) {
    this.isolated = box(new CellNamespace(target, target.directory));
  }

  add(path: string): boolean {
    const file = this.findFile(path);
    return file === null ? this.failure.set("no such object file", path) : this.addFile(file);
  }

  addFile(file: ObjectFile): boolean {
    const cell: Own<LoadedCell> = box(new LoadedCell(file.cellName, file));
    const unlinked: Own<UnlinkedCell> = box(new UnlinkedCell(cell));
    if (!unlinked.layOut(this.failure)) return false;
    registry().add(cell);
    this.isolated.insert(cell);
    this.unlinked.push(unlinked);
    return true;
  }

  /** Links what was added, and adds and links whatever that needs and no namespace has yet. */
  link(): boolean {
    while (this.unlinked.length > 0) {
      using next = this.unlinked.removeAt(0);
      if (!this.resolveImports(next.elf) || !this.relocateSections(next)) return false;
      next.seal();
    }
    return true;
  }

  private findFile(name: string): ObjectFile | null {
    for (let space: CellNamespace | null = this.target; space !== null; space = space.parent) {
      const file = registry().files.find(space.directory, name);
      if (file !== null) return file;
    }
    return null;
  }

  private isLoaded(cellName: string): boolean {
    for (let space: CellNamespace | null = this.isolated; space !== null; space = space.parent)
      if (space.findOwnCell(cellName) !== null) return true;
    return false;
  }

  /** A mangled name says which cell defines it. For any other, the files are searched. */
  private fileDefining(symbolName: string): ObjectFile | null {
    const cellName = symbolName.slice(0, cellPrefixLength(symbolName));
    if (cellName.length > 0) return this.isLoaded(cellName) ? null : this.findFile(cellName);
    for (const file of registry().files.all.items) {
      if (this.isLoaded(file.cellName) || this.findFile(file.cellName) !== file) continue;
      if (defines(file, symbolName, this.failure)) return file;
    }
    return null;
  }

  private resolveImports(elf: ElfFile): boolean {
    this.imports.clear();
    this.imports.reserve(elf.symbols.length);
    for (const symbol of elf.symbols) {
      let found: CellSymbol | null = null;
      if (symbol.sectionIndex === UNDEFINED_SECTION && !symbol.isLocal) {
        const name = elf.symbolName(symbol);
        found = this.isolated.findSymbol(name);
        if (found === null) {
          const file = this.fileDefining(name);
          if (file !== null && !this.addFile(file)) return false;
          found = this.isolated.findOwnSymbol(name);
        }
        if (found === null && name !== "_GLOBAL_OFFSET_TABLE_")
          return this.failure.set("missing symbol", name);
      }
      this.imports.push(found);
    }
    return true;
  }

  private relocateSections(unlinked: UnlinkedCell): boolean {
    for (const header of unlinked.elf.sections) {
      if (header.type !== SectionType.Relocations) continue;
      const section = unlinked.sections.items[header.info];
      if (section === null) continue;
      for (const relocation of unlinked.elf.relocationsIn(header))
        if (!this.apply(unlinked, section, relocation)) return false;
    }
    return true;
  }

  private apply(unlinked: UnlinkedCell, section: LoadedSection, relocation: ElfRelocation): boolean {
    let type = relocation.type;
    const width = widthOf(type);
    if (width === 0) return this.failure.set("unknown relocation in", section.name);
    const outside = relocation.offset > section.size || width > section.size - relocation.offset;
    if (outside || relocation.symbolIndex >= this.imports.length)
      return this.failure.set("malformed relocation in", section.name);

    let place = section.address + relocation.offset;
    let addend = relocation.addend;
    if (needsSlot(type)) {
      relocate(place, RELATIVE_32, unlinked.nextSlot + addend);
      place = unlinked.nextSlot;
      type = ABSOLUTE_64;
      addend = 0;
      unlinked.nextSlot += 8;
    }

    const imported = this.imports.items[relocation.symbolIndex];
    if (imported !== null) {
      const dependency: Own<Dependency> = box(new Dependency(unlinked.cell, place, type, addend));
      dependency.pointAt(imported);
      unlinked.cell.dependencies.push(dependency);
      relocate(place, type, imported.address + addend);
      return true;
    }
    const symbol = unlinked.elf.symbols[relocation.symbolIndex];
    if (symbol.sectionIndex !== ABSOLUTE_SECTION) {
      const home = unlinked.sections.items[symbol.sectionIndex];
      if (home === null) return this.failure.set("reference to an unloaded section in", section.name);
      addend += home.address;
    }
    relocate(place, type, symbol.value + addend);
    return true;
  }
}

/** The namespace's own cell of that name, which is loaded now, with what it needs, if it is absent. */
export function loadCell(namespace: CellNamespace, name: string, failure: Failure): LoadedCell | null {
  using guard = registry().lock.lock();
  const present = namespace.findOwnCell(name);
  if (present !== null) return present;
  using loader = box(new Loader(namespace, failure));
  if (!loader.add(name) || !loader.link()) return null;
  const index = namespace.cells.length;
  loader.isolated.moveCellsTo(namespace);
  return namespace.cells.items[index];
}
