// What every loader takes and gives, and how it finds room in memory.
import { alignUp } from "../../binary/byte-writer.js";
import { type BootModule, PAGE_SIZE } from "../api.js";
import { memoryMap, MemoryType, MIB, Place, type Segment } from "../firmware/memory-map.js";
import type { LinearMode } from "../firmware/video-modes.js";

export const LOADER_NAME = "theseus-fi";

/** Throws an InputError that names the file, its format and this reason. */
export type Refuse = (reason: string) => never;

export interface LoadRequest {
  readonly file: Buffer;
  readonly name: string;
  readonly append: string;
  readonly initrd?: Uint8Array;
  readonly modules: readonly BootModule[];
  readonly ramSize: number;
  /** Whether to do as GRUB does where it differs from QEMU's `-kernel`. */
  readonly asGrub: boolean;
}

/** The kernel starts in flat 32-bit protected mode, without paging or interrupts. */
export interface LoadedKernel {
  readonly entry: number;
  readonly segments: readonly Segment[];
  readonly registers: Partial<Record<"rax" | "rbx" | "rsi", number>>;
  /** Data's selector is 8 more. */
  readonly codeSelector: 0x08 | 0x10;
  readonly video?: LinearMode;
}

export const hex = (value: number): string => `0x${value.toString(16)}`;
export const sizeOf = (segment: Segment): number => segment.size ?? segment.bytes.length;
export const cString = (text: string): Uint8Array => Buffer.from(`${text}\0`);

/** The initrd is the first module of a protocol that has only modules. */
export function modulesOf({ initrd, modules }: LoadRequest): readonly BootModule[] {
  return initrd === undefined ? modules : [{ bytes: initrd, commandLine: "initrd" }, ...modules];
}

interface Gap {
  start: number;
  end: number;
}

/** Hands out the available memory that nothing has taken. */
export class MemoryPlan {
  readonly segments: Segment[] = [];
  /** The end of the highest thing so far. */
  private top = 0;
  private gaps: Gap[];

  constructor(
    private readonly ramSize: number,
    private readonly refuse: Refuse,
  ) {
    this.gaps = memoryMap(ramSize).filter(({ type }) => type === MemoryType.Available);
    this.take(0, Place.biosDataEnd);
  }

  /** The kernel goes where it asks to, even over the firmware. */
  loadKernel(segments: readonly Segment[], entry: number): void {
    for (const segment of segments) this.reserve(segment.address, sizeOf(segment));
    if (segments.reduce((total, segment) => total + sizeOf(segment), 0) > this.ramSize)
      this.refuse("its segments overlap");
    if (!segments.some(({ address, bytes }) => entry >= address && entry < address + bytes.length))
      this.refuse(`its entry point ${hex(entry)} lies outside what it loads`);
    this.segments.push(...segments);
  }

  reserve(address: number, size: number): void {
    if (address + size > this.ramSize) this.refuseSize(address + size + PAGE_SIZE);
    this.take(address, address + size);
    this.top = Math.max(this.top, address + size);
  }

  /** Puts bytes at their usual address, or if that is taken, after all else. */
  placeAt(address: number, bytes: Uint8Array): number {
    const isFree = this.gaps.some(({ start, end }) => start <= address && address + bytes.length <= end);
    return isFree ? this.put(address, bytes) : this.append(bytes);
  }

  /** Puts bytes after all else and above 1 MiB, or failing that, wherever they fit. */
  append(bytes: Uint8Array, alignment = PAGE_SIZE): number {
    for (const from of [Math.max(this.top, MIB), 0])
      for (const { start, end } of this.gaps) {
        const address = alignUp(Math.max(start, from), alignment);
        if (address + bytes.length > end) continue;
        // Even an empty module has an address of its own.
        this.top = Math.max(this.top, address + Math.max(bytes.length, 1));
        return this.put(address, bytes);
      }
    return this.refuseSize(this.top + bytes.length + MIB / 8);
  }

  /** Puts bytes on the highest page that leaves them below `limit` and above all else. */
  placeHigh(bytes: Uint8Array, limit: number): number {
    const last = this.gaps.findLast(({ start }) => start < limit);
    const address = Math.floor((Math.min(last?.end ?? 0, limit) - bytes.length) / PAGE_SIZE) * PAGE_SIZE;
    if (address >= this.top && address >= (last?.start ?? Infinity)) return this.put(address, bytes);
    return this.top + bytes.length > limit
      ? this.refuse(`its initrd does not fit below its limit of ${hex(limit)}`)
      : this.refuseSize(this.top + bytes.length + MIB / 8);
  }

  private put(address: number, bytes: Uint8Array): number {
    this.take(address, address + bytes.length);
    this.segments.push({ address, bytes });
    return address;
  }

  /** A sliver is of no use, and dropping it keeps the list short. */
  private take(from: number, to: number): void {
    this.gaps = this.gaps
      .flatMap((gap) =>
        gap.end <= from || gap.start >= to
          ? gap
          : [
              { start: gap.start, end: from },
              { start: to, end: gap.end },
            ],
      )
      .filter(({ start, end }) => end - start >= PAGE_SIZE);
  }

  private refuseSize(needed: number): never {
    const mib = Math.max(Math.ceil(needed / MIB), this.ramSize / MIB + 1);
    return this.refuse(`it needs ${mib} MiB of memory, and the machine has ${this.ramSize / MIB}`);
  }
}
