// Takes, restores and compares checkpoints. RAM always equals the last checkpoint that was taken or restored,
// except in the pages of the core's dirty list.
import {
  type ByteRange,
  type Checkpoint,
  type MachineConfig,
  PAGE_SIZE,
  type PageSet,
  SERIAL_CAPACITY,
} from "./api.js";
import type { Core } from "./core-instance.js";

/** For each page number, its position in a PageSet, or -1. */
type PageIndex = Int32Array;

const NO_PAGES: PageSet = { numbers: [], contents: [] };
const ZERO_PAGE = new Uint8Array(PAGE_SIZE);
const indexes = new WeakMap<PageSet, PageIndex>();
const baseDifferences = new WeakMap<PageSet, WeakMap<PageSet, number[]>>();

function remembered<Key extends object, Value>(
  cache: WeakMap<Key, Value>,
  key: Key,
  make: () => Value,
): Value {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = make()));
  return value;
}

function indexOf(pages: PageSet): PageIndex {
  return remembered(indexes, pages, () => {
    const positions = new Int32Array((pages.numbers.at(-1) ?? -1) + 1).fill(-1);
    pages.numbers.forEach((number, position) => (positions[number] = position));
    return positions;
  });
}

/** A checkpoint's RAM, by page number. */
class SavedMemory {
  private readonly baseIndex: PageIndex;
  private readonly changeIndex: PageIndex;

  constructor(
    readonly base: PageSet,
    readonly changes: PageSet,
  ) {
    this.baseIndex = indexOf(base);
    this.changeIndex = indexOf(changes);
  }

  page(number: number): Uint8Array {
    const { baseIndex, changeIndex } = this;
    if (number < changeIndex.length && changeIndex[number] >= 0)
      return this.changes.contents[changeIndex[number]];
    return number < baseIndex.length && baseIndex[number] >= 0
      ? this.base.contents[baseIndex[number]]
      : ZERO_PAGE;
  }
}

/** Lines that were booted alike share most of their contents, and so their decoded code. */
function pagesThatDifferBetween(from: PageSet, to: PageSet): number[] {
  return remembered(
    remembered(baseDifferences, from, () => new WeakMap()),
    to,
    () => {
      const [left, right] = [from, to].map((base) => new SavedMemory(base, NO_PAGES));
      return [...new Set([...from.numbers, ...to.numbers])].filter(
        (number) => !sameBytes(left.page(number), right.page(number)),
      );
    },
  );
}

function pageSetOf(pages: Iterable<[number, Uint8Array]>): PageSet {
  const sorted = [...new Map(pages)].sort(([left], [right]) => left - right);
  return { numbers: sorted.map(([number]) => number), contents: sorted.map(([, contents]) => contents) };
}

/** `set` copies from shared memory a word at a time, and `fill` does it in one piece. */
function copyPage(to: Buffer, from: Uint8Array): void {
  to.fill(from);
}

export function sameBytes(left: Uint8Array, right: Uint8Array): boolean {
  return Buffer.compare(left, right) === 0;
}

export class Checkpoints {
  private current = new SavedMemory(NO_PAGES, NO_PAGES);
  private readonly state: Uint8Array;
  private readonly serial: Uint8Array;
  private readonly dirtyList: Uint32Array;
  private readonly incomingPage: Buffer;
  private readonly pageViews: (Buffer | undefined)[];
  /** Marks the pages that `pagesThatMayDiffer` has listed, during that call. */
  private readonly isListed: Uint8Array;

  constructor(
    private readonly core: Core,
    private readonly config: MachineConfig,
    /** With video memory. */
    private readonly ram: Uint8Array,
  ) {
    this.state = core.view(Uint8Array, "STATE", core.call.stateSize());
    this.serial = core.view(Uint8Array, "SERIAL", SERIAL_CAPACITY);
    this.pageViews = new Array<Buffer | undefined>(ram.length / PAGE_SIZE).fill(undefined);
    this.isListed = new Uint8Array(ram.length / PAGE_SIZE);
    this.incomingPage = core.bytesAt(core.call.INCOMING_PAGE.value as number, PAGE_SIZE);
    this.dirtyList = core.view(Uint32Array, "DIRTY_LIST", ram.length / PAGE_SIZE);
  }

  keptSerial(): Uint8Array {
    return this.serial.subarray(0, this.core.call.serialKept());
  }

  take(devices: Uint8Array[], input: readonly Uint8Array[]): Checkpoint {
    const changed = this.pagesThatMayDiffer(this.current).filter(
      (number) => !sameBytes(this.livePage(number), this.current.page(number)),
    );
    const shared = new SharedArrayBuffer(changed.length * PAGE_SIZE);
    const copies = changed.map((number, position): [number, Uint8Array] => {
      const copy = new Uint8Array(shared, position * PAGE_SIZE, PAGE_SIZE);
      copy.set(this.livePage(number));
      return [number, copy];
    });
    const { base, changes } = this.current;
    const earlier = changes.numbers.map((number): [number, Uint8Array] => [
      number,
      this.current.page(number),
    ]);
    this.current =
      base === NO_PAGES
        ? new SavedMemory(pageSetOf(copies), changes)
        : new SavedMemory(base, pageSetOf([...earlier, ...copies]));
    const { call } = this.core;
    call.markClean();
    call.parkCpu();
    const [state, serial] = [this.state.slice(), this.keptSerial().slice()];
    return {
      config: this.config,
      instructions: call.time(),
      state,
      serial,
      input,
      devices,
      base: this.current.base,
      changes: this.current.changes,
    };
  }

  restore(checkpoint: Checkpoint): void {
    const target = this.memoryOf(checkpoint);
    for (const number of this.pagesThatMayDiffer(target)) {
      const isTable = this.core.call.holdsPageTable(number) !== 0;
      copyPage(isTable ? this.incomingPage : this.livePage(number), target.page(number));
      this.core.call.notePageRestored(number);
    }
    this.state.set(checkpoint.state);
    this.serial.set(checkpoint.serial);
    this.current = target;
    this.core.call.finishRestore();
  }

  stateEquals(checkpoint: Checkpoint): boolean {
    if (this.core.call.time() !== checkpoint.instructions) return false;
    this.core.call.parkCpu();
    return sameBytes(this.state, checkpoint.state) && sameBytes(this.keptSerial(), checkpoint.serial);
  }

  memoryDifferences(checkpoint: Checkpoint, maxBytes: number): ByteRange[] | null {
    const target = this.memoryOf(checkpoint);
    const runs: { physical: number; length: number }[] = [];
    const { call } = this.core;
    let total = 0;
    for (const number of this.pagesThatMayDiffer(target).sort((left, right) => left - right)) {
      copyPage(this.incomingPage, target.page(number));
      for (
        let offset = call.nextDifference(number, 0);
        offset < PAGE_SIZE;
        offset = call.nextDifference(number, offset + 1)
      ) {
        const physical = number * PAGE_SIZE + offset;
        if (++total > maxBytes || physical >= this.config.memoryMiB << 20) return null;
        const last = runs.at(-1);
        if (last !== undefined && last.physical + last.length === physical) last.length++;
        else runs.push({ physical, length: 1 });
      }
    }
    return runs;
  }

  private memoryOf({ config: { memoryMiB, cpus }, base, changes }: Checkpoint): SavedMemory {
    if (memoryMiB !== this.config.memoryMiB || cpus !== this.config.cpus)
      throw new RangeError(`The checkpoint is of another machine, with ${memoryMiB} MiB and ${cpus} CPUs.`);
    return new SavedMemory(base, changes);
  }

  private livePage(number: number): Buffer {
    return (this.pageViews[number] ??= this.core.bytesAt(
      this.ram.byteOffset + number * PAGE_SIZE,
      PAGE_SIZE,
    ));
  }

  private pagesThatMayDiffer(target: SavedMemory): number[] {
    const { current, isListed } = this;
    const pages: number[] = [];
    const list = (number: number): void => {
      if (isListed[number] === 0) pages.push(number);
      isListed[number] = 1;
    };
    for (let index = this.core.call.dirtyCount() - 1; index >= 0; index--) list(this.dirtyList[index]);
    if (current.base !== target.base) pagesThatDifferBetween(current.base, target.base).forEach(list);
    if (current.changes !== target.changes)
      for (const { numbers } of [current.changes, target.changes])
        for (const number of numbers) if (current.page(number) !== target.page(number)) list(number);
    for (const number of pages) isListed[number] = 0;
    return pages;
  }
}
