// One build of the system: its cells as the guest would hold them, and which of them link against which.
import { kindOf, type ElfObject, SymbolBinding } from "../../../binary/elf/format.js";
import { readObject } from "../../../binary/elf/read-object.js";
import { stripDebugSections } from "../../../binary/elf/strip.js";
import type { NamedBytes } from "../../../compiler/link/link-boot-image.js";

export interface BuiltCell extends NamedBytes {
  readonly object: ElfObject;
  readonly exports: readonly string[];
  readonly imports: readonly string[];
  readonly hasVariables: boolean;
}

/** `place` names the object in errors. */
export function builtCell({ name, bytes: full }: NamedBytes, place = name): BuiltCell {
  const bytes = stripDebugSections(full, place);
  const object = readObject(bytes, place);
  const shared = object.symbols.filter(({ binding }) => binding !== SymbolBinding.local);
  return {
    name,
    bytes,
    object,
    exports: shared.filter(({ section }) => section !== "undefined").map((symbol) => symbol.name),
    imports: shared.filter(({ section }) => section === "undefined").map((symbol) => symbol.name),
    hasVariables: object.sections.some((one) => one.size > 0 && ["data", "bss"].includes(kindOf(one) ?? "")),
  };
}

export class Build {
  readonly cells: ReadonlyMap<string, BuiltCell>;
  private readonly definers: ReadonlyMap<string, string>;

  /** Of two cells with one name, the later counts. */
  constructor(cells: readonly BuiltCell[]) {
    this.cells = new Map(cells.map((cell) => [cell.name, cell]));
    const all = [...this.cells.values()];
    this.definers = new Map(all.flatMap(({ name, exports }) => exports.map((symbol) => [symbol, name])));
  }

  definerOf(symbol: string): string | undefined {
    return this.definers.get(symbol);
  }

  /** The cells that this one links against. */
  providersOf(name: string): Set<string> {
    return new Set(this.cells.get(name)?.imports.flatMap((symbol) => this.definerOf(symbol) ?? []));
  }

  /** What the loader would load for these cells. */
  neededBy(roots: readonly string[]): Build {
    const needed = new Set(roots);
    for (const name of needed) for (const provider of this.providersOf(name)) needed.add(provider);
    return new Build([...this.cells.values()].filter(({ name }) => needed.has(name)));
  }
}
