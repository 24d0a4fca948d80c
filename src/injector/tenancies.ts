// Who holds each byte of memory that changes hands during a golden run, such as a heap's or a stack's.
import { PAGE_SIZE } from "../machine/index.js";
import { lastPassing } from "./address-set.js";

export interface Tenant {
  owner: string;
  /** `file:line`, or empty. */
  source: string;
}

/** The words of one tenancy in a page. ENCLOSING is the last earlier one that still held when this one began. */
const [FROM, TO, OFFSETS, TENANT, ENCLOSING, STRIDE] = [0, 1, 2, 3, 4, 5];
const NONE = -1;
/** Beyond any golden run. */
export const FOR_EVER = 2 ** 31 - 1;

/** Plain data, of which the bulk lies in shared memory. Addresses are virtual, and below 2^53. */
export interface Tenancies {
  tenants: Tenant[];
  /** By page number: its first tenancy, and the one after its last. They are in order of time. */
  pages: Map<number, [number, number]>;
  table: Int32Array;
}

/** Of the tenancies that hold the byte at that time, the one that began last. */
export function tenantAt(
  { tenants, pages, table }: Tenancies,
  address: number,
  time: number,
): Tenant | undefined {
  const [first, end] = pages.get(Math.floor(address / PAGE_SIZE)) ?? [0, 0];
  const latest = lastPassing(end - first, (index) => table[(first + index) * STRIDE + FROM] <= time);
  const offset = address % PAGE_SIZE;
  for (let at = latest < 0 ? NONE : (first + latest) * STRIDE; at !== NONE; at = table[at + ENCLOSING]) {
    const offsets = table[at + OFFSETS];
    if (time < table[at + TO] && offset >= (offsets & 0xffff) && offset < offsets >>> 16)
      return tenants[table[at + TENANT]];
  }
  return undefined;
}

export class TenancyRecorder {
  private readonly tenants: Tenant[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly pages = new Map<number, { words: Int32Array; length: number }>();

  /** Equal tenants get the same number. */
  numberOf(tenant: Tenant): number {
    const key = `${tenant.owner}\n${tenant.source}`;
    if (!this.numbers.has(key)) this.numbers.set(key, this.tenants.push(tenant) - 1);
    return this.numbers.get(key) as number;
  }

  /** The ends are excluded. Of two that begin together, the one that is added later wins. */
  add(start: number, end: number, from: number, to: number, tenant: number): void {
    for (let base = start - (start % PAGE_SIZE); base < end && from < to; base += PAGE_SIZE) {
      let page = this.pages.get(base / PAGE_SIZE);
      if (page === undefined)
        this.pages.set(base / PAGE_SIZE, (page = { words: new Int32Array(STRIDE), length: 0 }));
      if (page.length === page.words.length) {
        const full = page.words;
        (page.words = new Int32Array(2 * full.length)).set(full);
      }
      const { words, length } = page;
      words[length + FROM] = from;
      words[length + TO] = to;
      words[length + OFFSETS] = Math.max(start - base, 0) | (Math.min(end - base, PAGE_SIZE) << 16);
      words[length + TENANT] = tenant;
      page.length += STRIDE;
    }
  }

  build(): Tenancies {
    const total = [...this.pages.values()].reduce((sum, { length }) => sum + length, 0);
    const table = new Int32Array(new SharedArrayBuffer(4 * total));
    const pages: Tenancies["pages"] = new Map();
    let at = 0;
    for (const [number, { words, length }] of this.pages) {
      pages.set(number, [at / STRIDE, (at + length) / STRIDE]);
      const order = new Int32Array(length / STRIDE).map((_, index) => index * STRIDE);
      let enclosing = NONE;
      for (const source of order.sort((a, b) => words[a + FROM] - words[b + FROM] || a - b)) {
        for (let word = 0; word < ENCLOSING; word++) table[at + word] = words[source + word];
        while (enclosing !== NONE && table[enclosing + TO] <= table[at + FROM])
          enclosing = table[enclosing + ENCLOSING];
        table[at + ENCLOSING] = enclosing;
        enclosing = at;
        at += STRIDE;
      }
    }
    return { tenants: this.tenants, pages, table };
  }
}
