import { kindOf } from "../../../binary/elf/format.js";
import { readObject } from "../../../binary/elf/read-object.js";
import type { Target } from "../../../injector/target.js";
import { GuestMemory, GuestTypes } from "../../compiled/guest-memory.js";
import type { GuestImage } from "../../compiled/guest-image.js";
import { holds, kernelHash, vectorOf } from "./collections.js";
import { type LoadedCell, type LoadedSection, readCells, SECTION_KINDS } from "./loaded-cells.js";

const MAX_STATES = 64;
const MAX_KNOWN_ADDRESSES = 20_000;

/** Other compilers put many symbols in a section, so for their cells the object file has to tell. */
function symbolsOfForeignCell(memory: GuestMemory, cell: LoadedCell): LoadedSection[] {
  const { sections, symbols } = readObject(memory.bytes(cell.file.start, cell.file.size), cell.name);
  const loaded = sections.filter((section) => kindOf(section) !== null);
  return symbols.flatMap(({ name, section, value, size }) => {
    const home = cell.sections[loaded.findIndex((each) => each === section)] as LoadedSection | undefined;
    return home === undefined || name === ""
      ? []
      : [{ ...home, symbol: name, start: home.start + value, size }];
  });
}

/** Where a booted Theseus's cells lie at one moment. Make another to see later swaps, or follow them with `CellCopies`. */
export class Kernel {
  readonly types: GuestTypes;
  /** Reads the target that it was made from, as that is at the time of each read. */
  readonly memory: GuestMemory;
  readonly cells: readonly LoadedCell[];
  private readonly sections = new Map<string, LoadedSection>();
  private readonly knownAddresses = new Map<number, LoadedSection | null>();
  /** All cells lie between these. */
  private readonly firstAddress: number;
  private readonly endAddress: number;
  private readonly foreignSymbols = new Map<LoadedCell, LoadedSection[]>();

  constructor(target: Pick<Target, "read" | "readWord">, { symbols, layouts }: Omit<GuestImage, "image">) {
    this.types = new GuestTypes(layouts);
    this.memory = new GuestMemory(target, this.types);
    // The statically linked copy of this pointer stays mapped, and the registry never moves.
    const pointer = symbols.find(({ name }) => name === "cell_registry::REGISTRY");
    if (pointer === undefined) throw new Error("the image is not one of Theseus");
    this.cells = readCells(
      this.memory.object("cell_registry::CellRegistry", this.memory.word(pointer.address)),
    );
    const ranges = this.cells.flatMap(({ extents }) => Object.values(extents)).filter(({ size }) => size > 0);
    this.firstAddress = Math.min(...ranges.map(({ start }) => start));
    this.endAddress = Math.max(...ranges.map(({ start, size }) => start + size));
    for (const cell of this.cells.filter(({ name }) => !this.types.has(name)))
      this.foreignSymbols.set(cell, symbolsOfForeignCell(this.memory, cell));
    for (const cell of this.cells.filter(({ retired }) => !retired))
      for (const section of cell.sections) {
        this.sections.set(`${cell.name}/${section.symbol}`, section);
        if (section.symbol.startsWith(`${cell.name}::`) || !this.sections.has(section.symbol))
          this.sections.set(section.symbol, section);
      }
  }

  /** `cell/symbol` chooses one cell's copy of a symbol that several cells have. */
  findSymbol(name: string): LoadedSection | undefined {
    return this.sections.get(name);
  }

  symbol(name: string): LoadedSection {
    const section = this.findSymbol(name);
    if (section === undefined) throw new Error(`no loaded cell has the symbol ${name}`);
    return section;
  }

  /** The cell's functions and globals, and then any sections that hold several of them. */
  namedPartsOf(cell: LoadedCell): LoadedSection[] {
    return [...(this.foreignSymbols.get(cell) ?? []), ...cell.sections];
  }

  /** Each fault in a recovery loop asks for the same few addresses hundreds of times. */
  sectionAt(address: number): LoadedSection | undefined {
    if (address < this.firstAddress || address >= this.endAddress) return undefined;
    let section = this.knownAddresses.get(address);
    if (section === undefined) {
      const cell = this.cells.find(({ extents }) =>
        SECTION_KINDS.some((kind) => holds(extents[kind], address)),
      );
      section = (cell && this.namedPartsOf(cell).find((part) => holds(part, address))) ?? null;
      if (this.knownAddresses.size === MAX_KNOWN_ADDRESSES) this.knownAddresses.clear();
      this.knownAddresses.set(address, section);
    }
    return section ?? undefined;
  }

  /** The address of a state in the state database, or zero. */
  state(key: string): number {
    const states = this.findSymbol("state_db::STATES");
    if (states === undefined) return 0;
    const hash = kernelHash(Buffer.from(key));
    const state = vectorOf(this.memory, states.start, "state_db::State", MAX_STATES).find(
      (entry) => this.memory.exactWord(entry.placeOf("keyHash")) === hash,
    );
    return state?.get("value") ?? 0;
  }
}
