// The host's lists of breakpoints, watchpoints and stuck bits, and their copies in the core.
import type { ByteRange } from "./api.js";
import type { Core } from "./core-instance.js";
import { MAX_BREAKPOINTS, MAX_STUCK_BITS, MAX_WATCHPOINTS, WatchedAccess } from "./core-contract/protocol.js";

/** A Watchpoint or StuckBit of core/memory/probes.ts. */
type Probe = readonly [number, number, number];

const ACCESSES = {
  read: WatchedAccess.Read,
  write: WatchedAccess.Write,
  any: WatchedAccess.Read | WatchedAccess.Write,
};

export class Breakpoints {
  private readonly wanted = new Set<bigint>();
  /** Where the core's list differs from `wanted`. Removing a breakpoint and adding it again costs nothing. */
  private readonly toggled = new Set<bigint>();
  private readonly list: BigUint64Array;

  constructor(private readonly core: Core) {
    this.list = core.view(BigUint64Array, "BREAKPOINTS", MAX_BREAKPOINTS);
  }

  add(address: bigint): void {
    if (this.wanted.has(address)) return;
    if (this.wanted.size === MAX_BREAKPOINTS)
      throw new RangeError(`A machine holds at most ${MAX_BREAKPOINTS} breakpoints.`);
    this.wanted.add(address);
    this.toggle(address);
  }

  remove(address: bigint): void {
    if (this.wanted.delete(address)) this.toggle(address);
  }

  /** Before each run. */
  apply(): void {
    if (this.toggled.size === 0) return;
    for (const address of this.toggled) this.core.call.revokeStampsAt(address);
    this.toggled.clear();
    let count = 0;
    for (const address of this.wanted) this.list[count++] = address;
    this.list.subarray(0, count).sort();
    this.core.call.setBreakpointCount(count);
  }

  private toggle(address: bigint): void {
    if (!this.toggled.delete(address)) this.toggled.add(address);
  }
}

export class MemoryProbes {
  private readonly watchpoints = new Set<Probe>();
  private readonly stuckBits = new Set<Probe>();

  constructor(private readonly core: Core) {}

  watch({ physical, length }: ByteRange, access: keyof typeof ACCESSES): () => void {
    if (this.watchpoints.size === MAX_WATCHPOINTS)
      throw new RangeError(`A machine holds at most ${MAX_WATCHPOINTS} watchpoints.`);
    return this.add(this.watchpoints, [physical, length, ACCESSES[access]]);
  }

  stickBit(physical: number, bit: number, value: 0 | 1): () => void {
    if (!Number.isInteger(bit) || bit < 0 || bit > 7) throw new RangeError(`A byte has no bit ${bit}.`);
    if (this.stuckBits.size === MAX_STUCK_BITS)
      throw new RangeError(`A machine holds at most ${MAX_STUCK_BITS} stuck bits.`);
    return this.add(this.stuckBits, [physical, 1 << bit, value << bit]);
  }

  private add(list: Set<Probe>, probe: Probe): () => void {
    list.add(probe);
    this.apply();
    return () => {
      if (list.delete(probe)) this.apply();
    };
  }

  private apply(): void {
    const { core, watchpoints, stuckBits } = this;
    core.call.releaseProbes();
    core.view(Uint32Array, "WATCHPOINTS", watchpoints.size * 3).set([...watchpoints].flat());
    core.view(Uint32Array, "STUCK_BITS", stuckBits.size * 3).set([...stuckBits].flat());
    core.call.armProbes(watchpoints.size, stuckBits.size);
  }
}
