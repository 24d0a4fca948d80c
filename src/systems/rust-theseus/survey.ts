// Learns from the golden run which crates, stacks and pages of heap a workload uses.
import type { Area, Survey } from "../../injector/guest.js";
import type { Target } from "../../injector/target.js";
import { type AccessBatch, AccessKind, PAGE_SIZE } from "../../machine/index.js";
import type { Region } from "../../results/settings.js";
import type { LoadedCrate } from "./image/crate-layout.js";
import { mappedPages, slotOf } from "./memory/mapped-pages.js";
import { type Briefing, taskNameAt } from "./observer/observer.js";

const PAGE = BigInt(PAGE_SIZE);
const SLOTS = 512;

function pageArea(start: bigint, region: Region, inWorkingSet: boolean, symbol = ""): Area {
  return { start, size: PAGE_SIZE, region, cell: "", symbol, inWorkingSet };
}

function pagesOf({ start, sections }: LoadedCrate): bigint[] {
  const pages = new Set([start & -PAGE]);
  for (const section of sections)
    for (let page = section.start & -PAGE; page < section.start + BigInt(section.size); page += PAGE)
      pages.add(page);
  return [...pages];
}

export class CrateSurvey implements Survey {
  /** The pages that instructions have read or written. Some are gone again by the end. */
  private readonly usedPages = new Set<bigint>();
  /** By page: the restartable task whose stack it is. */
  private readonly stackOwners = new Map<bigint, string>();
  private readonly stackSlot: number;
  private readonly residentPages: bigint[];

  constructor(
    private readonly target: Target,
    private readonly briefing: Briefing,
  ) {
    const { recursiveSlot } = briefing.map.booted;
    this.stackSlot = slotOf(target.register("rsp"));
    this.residentPages = Array.from({ length: SLOTS }, (_, slot) => slot)
      .flatMap((slot) => (slot === recursiveSlot ? [] : mappedPages(target, recursiveSlot, slot)))
      .filter((page) => target.read(page, 1) !== null);
    for (const address of briefing.hooks.addresses((step) => step === "attempt", []))
      target.setBreakpoint(address);
    this.onBreakpoint();
  }

  /** A guard page lies between any two stacks. */
  onBreakpoint(): void {
    const { target } = this;
    for (const step of [PAGE, -PAGE])
      for (let page = target.register("rsp") & -PAGE; target.read(page, 1) !== null; page += step)
        this.stackOwners.set(page, taskNameAt(target) ?? "");
  }

  onAccesses({ count, kind, virtual }: AccessBatch): void {
    for (let i = 0; i < count; i++)
      if (kind[i] === AccessKind.Read || kind[i] === AccessKind.Write) this.usedPages.add(virtual[i] & -PAGE);
  }

  areas(touched: (start: bigint, size: number) => boolean): Area[] {
    const { booted, sections } = this.briefing.map;
    const used = new Set(
      sections.filter(({ start, size }) => touched(start, size)).map(({ crate }) => crate),
    );
    const regionOf = (page: bigint): Region => (slotOf(page) === this.stackSlot ? "stack" : "heap");
    const allocated = (page: bigint, isUsed: boolean): Area =>
      pageArea(page, regionOf(page), isUsed, this.stackOwners.get(page));
    const ascending = (pages: bigint[]): bigint[] => pages.sort((a, b) => Number(a - b));
    return [
      ...sections.map(({ start, size, kind, crate, name }) => ({
        ...{ start, size, region: kind, cell: crate, symbol: name },
        inWorkingSet: used.has(crate),
      })),
      // What lies between a crate's sections must not pass for heap.
      ...booted.crates.flatMap(pagesOf).map((page) => pageArea(page, "other", false)),
      ...ascending([...this.usedPages])
        .filter((page) => page !== 0n && slotOf(page) !== booted.recursiveSlot)
        .map((page) => allocated(page, true)),
      ...this.residentPages.map((page) => allocated(page, false)),
    ];
  }
}
