// `theseus-fi/kernel/recovery/parity`.
import { Vec } from "../base/vec";
import { allowWrites } from "../memory/page_table";

const COLUMNS = 16;

/** It takes four quadwords a step. */
function parityOf(words: Slice<u64>): u64 {
  const inFours = words.length & ~3;
  let parity: u64 = 0;
  const end = words.address + 8 * inFours;
  for (let next = words.address; next < end; next += 32)
    parity ^= load<u64>(next) ^ load<u64>(next + 8) ^ load<u64>(next + 16) ^ load<u64>(next + 24);
  for (const word of words.slice(inFours)) parity ^= word;
  return parity;
}

/** Row and column parity over constant memory, as a grid of quadwords. It finds and undoes a change to any one. */
export class Parity {
  private readonly rows: Inline<Vec<u64>> = new Vec<u64>();
  private readonly columns: FixedArray<u64, typeof COLUMNS> = fixedArray<u64, typeof COLUMNS>();

  constructor(private readonly words: Slice<u64>) {}

  record(): void {
    this.rows.reserve(this.words.length / COLUMNS + 1);
    for (let first: usize = 0; first < this.words.length; first += COLUMNS)
      this.rows.push(this.rowParity(first));
    for (let column: usize = 0; column < COLUMNS; column++) this.columns[column] = this.columnParity(column);
  }

  /** Takes a quadword out of the record before it changes on purpose, or puts it back in afterwards. */
  toggle(address: usize): void {
    const index = (address - this.words.address) / 8;
    if (index >= this.words.length) return;
    this.rows.items[index / COLUMNS] ^= this.words[index];
    this.columns[index % COLUMNS] ^= this.words[index];
  }

  /** Damage to the record itself shows in a row or a column alone, and so changes nothing. */
  repair(): boolean {
    if (parityOf(this.words) === parityOf(this.columns)) return false;
    let repaired = false;
    for (let column: usize = 0; column < COLUMNS; column++) {
      const error = this.columnParity(column) ^ this.columns[column];
      if (error === 0) continue;
      for (let index = column; index < this.words.length; index += COLUMNS) {
        if ((this.rowParity(index - column) ^ this.rows.items[index / COLUMNS]) !== error) continue;
        using access = allowWrites(placeOf(this.words[index]));
        this.words[index] ^= error;
        repaired = true;
      }
    }
    return repaired;
  }

  private rowParity(first: usize): u64 {
    const end = first + COLUMNS < this.words.length ? first + COLUMNS : this.words.length;
    return parityOf(this.words.slice(first, end));
  }

  private columnParity(column: usize): u64 {
    const words = this.words;
    let parity: u64 = 0;
    for (let index = column; index < words.length; index += COLUMNS) parity ^= words[index];
    return parity;
  }
}
