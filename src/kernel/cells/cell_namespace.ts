import { hashOf } from "../base/text";
import { Vec } from "../base/vec";
import type { CellSymbol, LoadedCell } from "./cell_metadata";

/** With this many, a namespace fits the heap's largest size class. */
const BUCKETS = 120;

/** Cells that link against each other, and against those of the parent where they lack a symbol. */
export class CellNamespace {
  readonly cells: Inline<Vec<Own<LoadedCell>>> = new Vec<Own<LoadedCell>>();
  private readonly buckets: FixedArray<CellSymbol | null, typeof BUCKETS> = fixedArray<
    CellSymbol | null,
    typeof BUCKETS
  >();

  /** A missing cell is looked for in `directory`, which is empty or ends with a slash, and then in the parent's. */
  constructor(
    readonly parent: CellNamespace | null,
    readonly directory: string,
  ) {}

  findOwnCell(name: string): LoadedCell | null {
    for (const cell of this.cells.items) if (cell.name === name) return cell;
    return null;
  }

  findOwnSymbol(name: string): CellSymbol | null {
    let symbol = this.buckets[hashOf(name) % BUCKETS];
    while (symbol !== null && symbol.name !== name) symbol = symbol.nextInBucket;
    return symbol;
  }

  findSymbol(name: string): CellSymbol | null {
    const symbol = this.findOwnSymbol(name);
    return symbol !== null || this.parent === null ? symbol : this.parent.findSymbol(name);
  }

  /** Where two cells define a name, the earlier one keeps it. */
  insert(cell: Own<LoadedCell>): void {
    for (const symbol of cell.symbols.items) {
      symbol.nextInBucket = null;
      store<usize>(this.linkTo(symbol.name, null), addressOf(symbol));
    }
    this.cells.push(cell);
  }

  /** The cell is one of this namespace's own. */
  extract(cell: LoadedCell): Own<LoadedCell> {
    for (const symbol of cell.symbols.items)
      store<usize>(this.linkTo(symbol.name, symbol), addressOf(symbol.nextInBucket));
    let index: usize = 0;
    while (this.cells.items[index] !== cell) index++;
    return this.cells.removeAt(index);
  }

  moveCellsTo(other: CellNamespace): void {
    while (this.cells.length > 0) other.insert(this.extract(this.cells.items[0]));
  }

  /** No cell outside it may depend on its cells. They may depend on each other, so all links go first. */
  [Symbol.dispose](): void {
    for (const cell of this.cells.items) {
      cell.dependencies.clear();
      cell.unlist();
    }
  }

  private linkTo(name: string, symbol: CellSymbol | null): usize {
    let link = placeOf(this.buckets[hashOf(name) % BUCKETS]);
    while (load<usize>(link) !== addressOf(symbol)) link = placeOf(load<CellSymbol>(link).nextInBucket);
    return link;
  }
}
