import seedrandom from "seedrandom";

/** THESEUS_FI_FULL=1 asks for the long form of each check, and THESEUS_FI_SEED for other cases. */
export const FULL = process.env.THESEUS_FI_FULL === "1";
export const TIME_LIMIT = FULL ? 3_600_000 : 120_000;

/** The long forms print the figures of docs/validation.md. */
export function reportFigure(line: string) {
  if (FULL) process.stdout.write(`${line}\n`);
}

export class Random {
  private readonly next;

  constructor(purpose: string) {
    this.next = seedrandom.xor4096(`${purpose} ${process.env.THESEUS_FI_SEED ?? ""}`);
  }

  below(limit: number) {
    return Math.floor(this.next.quick() * limit);
  }

  chance(probability: number) {
    return this.next.quick() < probability;
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.below(items.length)];
  }

  bytes(count: number) {
    return Array.from({ length: count }, () => this.below(256));
  }

  quadword() {
    return (BigInt(this.next.int32() >>> 0) << 32n) | BigInt(this.next.int32() >>> 0);
  }

  /** Often a value at which some operand size carries, overflows or changes sign, below random upper bits. */
  edgyQuadword() {
    if (this.chance(0.25)) return this.quadword();
    const width = this.pick([8n, 16n, 32n, 64n]);
    const centre = this.pick([
      0n,
      0n,
      1n << (width - 1n),
      1n << BigInt(this.below(64)),
      BigInt(this.below(66)),
    ]);
    const low = centre + BigInt(this.below(3) - 1);
    const upper = this.chance(0.5) ? low >> width : this.quadword();
    return BigInt.asUintN(64, (upper << width) | BigInt.asUintN(Number(width), low));
  }
}
