// Every heap block and mapping from the first instruction on, with the stack of the call that made it.
import type { Target, Watcher } from "../../../injector/target.js";
import { FOR_EVER } from "../../../injector/tenancies.js";
import { KeptStack } from "../../../replay/debug/kept-stack.js";
import type { GuestImage } from "../../compiled/guest-image.js";
import { GuestMemory, GuestTypes } from "../../compiled/guest-memory.js";
import { PAGE_SIZE, type Range } from "../memory/collections.js";
import { LOADED_CELL, readCell } from "../memory/loaded-cells.js";

const FUNCTIONS = {
  __allocate: { kind: "block", takes: true },
  __free: { kind: "block", takes: false },
  "page_allocator::AllocatedPages::allocate": { kind: "mapping", takes: true },
  "page_allocator::AllocatedPages::drop": { kind: "mapping", takes: false },
} as const;
type Role = (typeof FUNCTIONS)[keyof typeof FUNCTIONS];

/** The static copy's one call of this comes when the kernel's cells have all been loaded. */
const KERNEL_IS_LOADED = "cell_namespace::CellNamespace::moveCellsTo";

export interface Allocation extends Range {
  kind: Role["kind"];
  /** At the call's first instruction. It is walked later, when it is known where all code lies. */
  call: KeptStack;
  /** Negative during the boot. */
  from: number;
  to: number;
}

export class AllocationLog implements Omit<Watcher, "done"> {
  private readonly roles = new Map<bigint, Role>();
  private readonly returnSites = new Set<bigint>();
  /** By the stack pointer after the return. */
  private readonly pending = new Map<bigint, Pick<Allocation, "kind" | "size" | "call">>();
  private readonly live = { block: new Map<number, Allocation>(), mapping: new Map<number, Allocation>() };
  private readonly released: Allocation[] = [];
  private onKernelLoaded: { address: bigint; act(): void } | null;
  private onUnmap: ((mapping: Range, time: number) => void) | null = null;

  /** Make it before the first instruction. */
  constructor(
    private target: Target,
    { symbols, layouts }: GuestImage,
  ) {
    const addressOf = (name: string): number => {
      const symbol = symbols.find((each) => each.name === name);
      if (symbol === undefined) throw new Error(`the image has no ${name}`);
      return symbol.address;
    };
    for (const [name, role] of Object.entries(FUNCTIONS)) this.hook(addressOf(name), role);
    const homes = symbols.filter(({ name }) => Object.hasOwn(FUNCTIONS, name)).map(({ object }) => object);
    const hookLoadedCopies = (): void => {
      const memory = new GuestMemory(target, new GuestTypes(layouts));
      const registry = memory.object(
        "cell_registry::CellRegistry",
        memory.word(addressOf("cell_registry::REGISTRY")),
      );
      for (
        let cell = registry.follow("first", LOADED_CELL);
        cell.address !== 0;
        cell = cell.follow("next", LOADED_CELL)
      )
        if (homes.includes(cell.name("name")))
          for (const { symbol, start } of readCell(cell).sections)
            if (Object.hasOwn(FUNCTIONS, symbol))
              this.hook(start, FUNCTIONS[symbol as keyof typeof FUNCTIONS]);
    };
    this.onKernelLoaded = { address: BigInt(addressOf(KERNEL_IS_LOADED)), act: hookLoadedCopies };
    target.setBreakpoint(this.onKernelLoaded.address);
  }

  /** Goes on at time 0 of the golden run, with that run's target. */
  resume(target: Target, onUnmap: (mapping: Range, time: number) => void): void {
    [this.target, this.onUnmap] = [target, onUnmap];
    for (const address of [...this.roles.keys(), ...this.returnSites]) target.setBreakpoint(address);
  }

  onBreakpoint(address: bigint): void {
    if (this.returnSites.has(address)) this.onReturn();
    const role = this.roles.get(address);
    if (role?.takes === true) this.onRequest(role.kind);
    else if (role !== undefined) this.onRelease(role.kind);
    else if (address === this.onKernelLoaded?.address) {
      this.onKernelLoaded.act();
      this.onKernelLoaded = null;
    }
  }

  /** Those that held at some time from 0 on. */
  all(): Allocation[] {
    return [...this.released, ...this.live.mapping.values(), ...this.live.block.values()];
  }

  private get time(): number {
    return this.onUnmap === null ? -FOR_EVER : this.target.time();
  }

  private hook(address: number, role: Role): void {
    this.roles.set(BigInt(address), role);
    this.target.setBreakpoint(BigInt(address));
  }

  private onRequest(kind: Role["kind"]): void {
    const { target } = this;
    const call = new KeptStack(target);
    const size = Number(target.register("rdi")) * (kind === "mapping" ? PAGE_SIZE : 1);
    this.pending.set(call.rsp + 8n, { kind, size, call });
    const site = target.readWord(call.rsp) ?? 0n;
    if (this.returnSites.has(site)) return;
    this.returnSites.add(site);
    target.setBreakpoint(site);
  }

  private onReturn(): void {
    const rsp = this.target.register("rsp");
    const request = this.pending.get(rsp);
    if (request === undefined) return;
    this.pending.delete(rsp);
    const start = Number(this.target.register("rax"));
    const { kind, size, call } = request;
    this.live[kind].set(start, { kind, size, call, start, from: this.time, to: FOR_EVER });
  }

  private onRelease(kind: Role["kind"]): void {
    const start = Number(this.target.register("rdi"));
    const allocation = this.live[kind].get(start);
    this.live[kind].delete(start);
    if (allocation === undefined || this.onUnmap === null) return;
    this.released.push({ ...allocation, to: this.time });
    if (kind === "mapping") this.onUnmap(allocation, this.time);
  }
}
