// A code over constant memory, seen as rows of 16 quadwords. A checksum finds damage. Row and column parity then undo
// any change that lies within 16 consecutive quadwords.
import { Vec } from "../../base/vec";
import type { Extent } from "../../cells/cell_metadata";
import { currentCpuIndex, MAX_CPUS } from "../../cpu/cpu_local";
import { checked, isSound, valueOf } from "../checked_word";
import { forceWord } from "./spare_frames";

const COLUMNS = 16;
/** For each processor. A local array would be zeroed by `memset`, which may be what is damaged. */
const ERRORS = fixedArray<FixedArray<u64, typeof COLUMNS>, typeof MAX_CPUS>();

export enum Condition {
  Sound,
  Mended,
  BeyondRepair,
}

/** Fletcher's two sums. */
class Checksum {
  sum: u64 = 0;
  weighted: u64 = 0;

  /** Every fault reads every cell through this, so it takes four quadwords a step. */
  compute(words: Slice<u64>): void {
    const inFours = words.length & ~3;
    let sum: u64 = 0;
    let weighted: u64 = 0;
    const end = words.address + 8 * inFours;
    for (let next = words.address; next < end; next += 32) {
      weighted += sum += load<u64>(next);
      weighted += sum += load<u64>(next + 8);
      weighted += sum += load<u64>(next + 16);
      weighted += sum += load<u64>(next + 24);
    }
    for (const word of words.slice(inFours)) weighted += sum += word;
    this.sum = sum;
    this.weighted = weighted;
  }

  /** As if the quadword that lies `fromEnd` before the end had grown by `amount`. */
  add(amount: u64, fromEnd: usize): void {
    this.sum += amount;
    this.weighted += amount * fromEnd;
  }

  equals(other: Checksum): boolean {
    return this.sum === other.sum && this.weighted === other.weighted;
  }
}

export class Parity {
  private readonly checksum: Inline<Checksum> = new Checksum();
  private readonly rows: Inline<Vec<u64>> = new Vec<u64>();
  private readonly columns: FixedArray<u64, typeof COLUMNS> = fixedArray<u64, typeof COLUMNS>();

  /** Checked, which also keeps the address from passing for a pointer into the cell. */
  private readonly start: u64;
  private readonly length: u64;

  constructor(extent: Extent) {
    this.start = checked(extent.start);
    this.length = checked((extent.size + 7) / 8);
  }

  private get words(): Slice<u64> {
    return sliceAt<u64>(valueOf(this.start), valueOf(this.length));
  }

  covers(address: usize): boolean {
    return (address - this.words.address) / 8 < this.words.length;
  }

  record(): void {
    const words = this.words;
    this.checksum.compute(words);
    this.rows.reserve(words.length / COLUMNS + 1);
    for (let row: usize = 0; row * COLUMNS < words.length; row++) this.rows.push(this.rowParity(row));
    for (let column: usize = 0; column < COLUMNS; column++) this.columns[column] = this.columnParity(column);
  }

  /** Takes a quadword out of the record before it changes on purpose (`sign` is -1), or puts it back (1). */
  count(address: usize, sign: u64): void {
    const words = this.words;
    const index = (address - words.address) / 8;
    if (index >= words.length) return;
    this.checksum.add(sign * words[index], words.length - index);
    this.rows.items[index / COLUMNS] ^= words[index];
    this.columns[index % COLUMNS] ^= words[index];
  }

  /** It writes nothing unless the result will have the recorded checksum. */
  repair(): Condition {
    if (!isSound(this.start) || !isSound(this.length)) return Condition.BeyondRepair;
    const words = this.words;
    const found = new Checksum();
    found.compute(words);
    if (found.equals(this.checksum)) return Condition.Sound;

    const errors = ERRORS[currentCpuIndex()];
    for (let column: usize = 0; column < COLUMNS; column++)
      errors[column] = this.columnParity(column) ^ this.columns[column];
    const first = this.startOfDamage(errors);
    const end = first + COLUMNS < words.length ? first + COLUMNS : words.length;
    for (let index = first; index < end; index++)
      found.add((words[index] ^ errors[index % COLUMNS]) - words[index], words.length - index);
    if (!found.equals(this.checksum)) return Condition.BeyondRepair;
    for (let index = first; index < end; index++) {
      const error = errors[index % COLUMNS];
      if (error !== 0 && !forceWord(placeOf(words[index]), words[index] ^ error))
        return Condition.BeyondRepair;
    }
    return Condition.Mended;
  }

  /** The first row that is wrong holds the errors of its last columns, and the next row holds the others. */
  private startOfDamage(errors: Slice<u64>): usize {
    for (let row: usize = 0; row < this.rows.length; row++) {
      let unexplained = this.rowParity(row) ^ this.rows.items[row];
      if (unexplained === 0) continue;
      let column: usize = COLUMNS;
      while (unexplained !== 0 && column > 0) unexplained ^= errors[--column];
      return row * COLUMNS + column;
    }
    return 0;
  }

  private rowParity(row: usize): u64 {
    const words = this.words;
    let parity: u64 = 0;
    for (let index = row * COLUMNS; index < (row + 1) * COLUMNS && index < words.length; index++)
      parity ^= words[index];
    return parity;
  }

  private columnParity(column: usize): u64 {
    const words = this.words;
    let parity: u64 = 0;
    for (let index = column; index < words.length; index += COLUMNS) parity ^= words[index];
    return parity;
  }
}
