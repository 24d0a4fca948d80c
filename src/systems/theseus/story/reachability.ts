// A conservative search for pointers: any aligned quadword counts. It may overlook a leak, but invents none.
import type { GuestMemory } from "../../compiled/guest-memory.js";
import { holds, type Range } from "../memory/collections.js";
import { PAGE_SIZE } from "../../../machine/index.js";

/** Returns the function that finds the spans which hold an address. */
function indexOf<Item extends Range>(spans: readonly Item[]): (address: number) => Item[] {
  const byPage = new Map<number, Item[]>();
  for (const span of spans)
    for (let page = span.start >>> 12; page * PAGE_SIZE < span.start + span.size; page++)
      byPage.set(page, [...(byPage.get(page) ?? []), span]);
  return (address) => byPage.get(address >>> 12)?.filter((span) => holds(span, address)) ?? [];
}

function* pointersIn(memory: GuestMemory, { start, size }: Range): Generator<[place: number, value: number]> {
  for (let from = Math.ceil(start / 8) * 8; from < start + size; from += PAGE_SIZE - (from % PAGE_SIZE)) {
    const bytes = memory.bytes(from, Math.min(start + size - from, PAGE_SIZE - (from % PAGE_SIZE)));
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let offset = 0; offset + 8 <= bytes.length; offset += 8) {
      const value = view.getUint32(offset, true);
      if (value !== 0 && view.getUint32(offset + 4, true) === 0) yield [from + offset, value];
    }
  }
}

/** The candidates to which no chain of pointers leads from the roots. All lie below 4 GiB. */
export function unreachable<Candidate extends Range>(
  memory: GuestMemory,
  candidates: readonly Candidate[],
  roots: readonly Range[],
  freed: readonly Range[],
): Candidate[] {
  const [candidatesAt, freedAt] = [indexOf(candidates), indexOf(freed)];
  const links: { within: Candidate[]; targets: Candidate[] }[] = [];
  for (const root of roots)
    for (const [place, value] of pointersIn(memory, root)) {
      const targets = candidatesAt(value);
      if (targets.length > 0 && freedAt(place).length === 0)
        links.push({ within: candidatesAt(place), targets });
    }
  const lost = new Set(candidates);
  for (let before = Infinity; lost.size < before;) {
    before = lost.size;
    for (const { within, targets } of links)
      if (!within.some((holder) => lost.has(holder))) for (const target of targets) lost.delete(target);
  }
  return [...lost];
}
