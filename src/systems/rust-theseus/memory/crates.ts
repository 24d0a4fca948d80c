// The crates in a running Theseus: those of its boot, and the copies that recovery loads later.
import { type Range, rangeAt } from "../../../injector/address-set.js";
import type { Target } from "../../../injector/target.js";
import { crateAt, ELF_HEADER_BYTES, type LoadedCrate, type Section } from "../image/crate-layout.js";
import type { Contents, Refuse } from "../image/iso.js";
import { NANO_CORE } from "../names.js";
import { mappedPages, recursiveSlot, slotOf } from "./mapped-pages.js";

const ELF_MAGIC = Buffer.from("\x7fELF", "latin1");

/** Plain data, read once from a system that no fault has touched. */
export interface BootedCrates {
  /** nano_core comes first. */
  crates: LoadedCrate[];
  recursiveSlot: number;
  /** All executable pages. The object files lie in such pages too. */
  code: Set<bigint>;
}

/** A later copy of the code of `crates[crate]`. */
export interface Copy {
  crate: number;
  start: bigint;
}

export interface Named extends Section, Range {
  crate: string;
}

function headersIn(
  target: Target,
  recursive: number,
  slot: number,
  isKnown: (page: bigint) => boolean,
): [bigint, Buffer][] {
  return mappedPages(target, recursive, slot, { onlyCode: true }).flatMap((address) => {
    const header = Buffer.from((isKnown(address) ? null : target.read(address, ELF_HEADER_BYTES)) ?? []);
    return header.indexOf(ELF_MAGIC) === 0 ? [[address, header] as [bigint, Buffer]] : [];
  });
}

export function findCrates(target: Target, { nanoCore, crates }: Contents, refuse: Refuse): BootedCrates {
  const recursive = recursiveSlot(target) ?? refuse("its page tables do not map themselves");
  const slot = slotOf(nanoCore.find(({ name }) => name === "nano_core_start")?.start ?? 0n);
  // Its first code runs at low addresses, which are unmapped by now.
  const sections = nanoCore.filter(({ start, size }) => size > 0 && slotOf(start) === slot);
  const code = sections.filter(({ kind }) => kind === "text");
  const [{ start }, last] = [code[0], code[code.length - 1]];
  const textBytes = Number(last.start - start) + last.size;
  const loaded = headersIn(target, recursive, slot, () => false).flatMap(([address, header]) => {
    const files = crates.filter(({ bytes }) => header.equals(bytes.subarray(0, ELF_HEADER_BYTES)));
    if (files.some(({ bytes }) => bytes.equals(target.read(address, bytes.length) ?? header))) return [];
    for (const file of files) {
      const crate = crateAt(target, file, address);
      if (crate !== null) return crate;
    }
    return refuse(`the code at 0x${address.toString(16)} is that of none of its crates`);
  });
  const base = { name: NANO_CORE, header: new Uint8Array(), start, textBytes, sections };
  return {
    crates: [base, ...loaded],
    recursiveSlot: recursive,
    code: new Set(mappedPages(target, recursive, slot, { onlyCode: true })),
  };
}

/** Names addresses. All runs share one, and each brings its own list of copies. */
export class CrateMap {
  readonly sections: Named[];

  constructor(readonly booted: BootedCrates) {
    const byStart = (a: Range, b: Range): number => Number(a.start - b.start);
    const named = booted.crates.flatMap(({ name: crate, sections }) =>
      sections.map((section) => ({ ...section, crate, end: section.start + BigInt(section.size) })),
    );
    // The crate `memory` is loaded on top of its data in nano_core, which keeps it.
    this.sections = named.sort(byStart).filter(({ start }, index) => start !== named[index - 1]?.start);
  }

  sectionAt(address: bigint, copies: readonly Copy[]): Named | undefined {
    const shift = this.shiftOf(address, copies);
    const section = rangeAt(this.sections, address - shift);
    if (section === undefined || shift === 0n) return section;
    return { ...section, start: section.start + shift, end: section.end + shift };
  }

  /** How far an address lies from its like in the crate's first copy. */
  shiftOf(address: bigint, copies: readonly Copy[]): bigint {
    for (const copy of copies) {
      const { start, textBytes } = this.booted.crates[copy.crate];
      if (address >= copy.start && address < copy.start + BigInt(textBytes)) return copy.start - start;
    }
    return 0n;
  }

  describe(address: bigint, copies: readonly Copy[]): string {
    return this.sectionAt(address, copies)?.name ?? `0x${address.toString(16)}`;
  }

  /** The copies in memory that `known` lacks. Small crates can have equal headers, so `likely` names the first to try. */
  newCopies(target: Target, known: readonly Copy[], likely = ""): Copy[] {
    const { crates, recursiveSlot, code } = this.booted;
    const isKnown = (page: bigint): boolean => code.has(page) || this.shiftOf(page, known) !== 0n;
    return headersIn(target, recursiveSlot, slotOf(crates[0].start), isKnown).flatMap(([start, header]) => {
      const matches = crates.filter((crate) => header.equals(crate.header));
      const crate = matches.find(({ name }) => name === likely) ?? matches.at(0);
      return crate === undefined ? [] : [{ crate: crates.indexOf(crate), start }];
    });
  }
}
