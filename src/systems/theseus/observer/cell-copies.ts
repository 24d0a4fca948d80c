// Follows symbols through reloads. A reloaded cell is laid out as the original was, so three addresses describe it.
import type { Target } from "../../../injector/target.js";
import { GuestMemory } from "../../compiled/guest-memory.js";
import { holds, vectorOf } from "../memory/collections.js";
import type { Kernel } from "../memory/kernel.js";
import {
  type Extents,
  extentsOf,
  LOADED_CELL,
  type LoadedSection,
  SECTION_KINDS,
} from "../memory/loaded-cells.js";

/** New code first runs in this stage of a swap, when return addresses are shifted. */
const REDIRECT = "cell_swap::redirectDependents";
export const COMMIT = "cell_swap::commitSwap";
const MAX_CELLS_IN_A_SWAP = 16;

export interface CellCopy {
  cell: string;
  extents: Extents;
  /** It has taken over from the copy before it. */
  isCommitted: boolean;
}

/** Some functions of the kernel, by their addresses at the start. Made once for many runs. */
export class Hooks {
  readonly sections: ReadonlyMap<string, LoadedSection>;
  readonly names: ReadonlyMap<bigint, string>;

  constructor(
    readonly kernel: Kernel,
    names: readonly string[],
  ) {
    this.sections = new Map([REDIRECT, COMMIT, ...names].map((name) => [name, kernel.symbol(name)]));
    this.names = new Map([...this.sections].map(([name, { start }]) => [BigInt(start), name]));
  }
}

/** Keeps a breakpoint on every copy of each hook, for one run. */
export class CellCopies {
  readonly memory: GuestMemory;
  private readonly copiedHooks = new Map<bigint, string>();

  constructor(
    private readonly target: Target,
    private readonly hooks: Hooks,
    /** Oldest first. This is the whole state. */
    readonly copies: CellCopy[] = [],
  ) {
    this.memory = new GuestMemory(target, hooks.kernel.types);
    for (const address of hooks.names.keys()) target.setBreakpoint(address);
    for (const copy of copies) this.hookInto(copy);
  }

  /** Call at each breakpoint. Gives the name of the hook there. */
  arriveAt(address: bigint): string {
    const name = this.hooks.names.get(address) ?? this.copiedHooks.get(address) ?? "";
    if (name === REDIRECT) this.adoptNewCells();
    if (name === COMMIT) for (const copy of this.copies) copy.isCommitted = true;
    return name;
  }

  /** Stops watching these hooks in the copies that there are now. */
  unhook(names: readonly string[]): void {
    for (const [address, name] of [...this.hooks.names, ...this.copiedHooks])
      if (names.includes(name)) this.target.clearBreakpoint(address);
  }

  /** In the copy that is in use. */
  addressOf(symbol: string): number {
    const section = this.hooks.kernel.symbol(symbol);
    const copy = this.copies.findLast(({ cell, isCommitted }) => isCommitted && cell === section.cell);
    return copy === undefined ? section.start : this.counterpart(section, copy);
  }

  /** The section, as it lay at the start, of which this address is a part or a copy. */
  sectionAt(address: number): LoadedSection | undefined {
    for (const { cell, extents } of this.copies) {
      const kind = SECTION_KINDS.find((each) => holds(extents[each], address));
      if (kind === undefined) continue;
      const original = this.originalOf(cell)?.[kind];
      // Of a cell that a live update brought, only the name is known.
      if (original?.size !== extents[kind].size)
        return { ...extents[kind], cell, kind, name: "", symbol: "" };
      return this.hooks.kernel.sectionAt(original.start + address - extents[kind].start);
    }
    return this.hooks.kernel.sectionAt(address);
  }

  /** Whether the address lies in the original of a cell that has been reloaded since. */
  isReplaced(address: number): boolean {
    const original = this.hooks.kernel.sectionAt(address)?.cell;
    return this.copies.some(({ cell, isCommitted }) => isCommitted && cell === original);
  }

  /** The symbol or cell that holds an address, or else the address. */
  describe(address: number | bigint): string {
    const section = this.sectionAt(Number(address));
    return section === undefined ? `0x${address.toString(16)}` : section.symbol || section.cell;
  }

  private originalOf(cell: string): Extents | undefined {
    return this.hooks.kernel.cells.findLast(({ name }) => name === cell)?.extents;
  }

  private counterpart({ cell, kind, start }: LoadedSection, copy: CellCopy): number {
    return copy.extents[kind].start + start - (this.originalOf(cell)?.[kind].start ?? 0);
  }

  private adoptNewCells(): void {
    const isolated = this.memory
      .object("cell_swap::Swap", Number(this.target.register("rdi")))
      .inside("loader", "cell_loader::Loader")
      .follow("isolated", "cell_namespace::CellNamespace");
    for (const cell of vectorOf(this.memory, isolated.placeOf("cells"), LOADED_CELL, MAX_CELLS_IN_A_SWAP)) {
      const copy = { cell: cell.name("name"), extents: extentsOf(cell), isCommitted: false };
      this.copies.push(copy);
      this.hookInto(copy);
    }
  }

  private hookInto(copy: CellCopy): void {
    for (const [name, section] of this.hooks.sections) {
      if (section.cell !== copy.cell) continue;
      const address = BigInt.asUintN(64, BigInt(this.counterpart(section, copy)));
      this.copiedHooks.set(address, name);
      this.target.setBreakpoint(address);
    }
  }
}
