// Which task holds which lock. Taking one is inlined, so the hooks go on the instructions that the locks' own
// source files compile to.
import { basename } from "node:path";
import type { GuestMemory } from "../../compiled/guest-memory.js";
import { KeptStack } from "../../../replay/debug/kept-stack.js";
import type { LoadedSymbol } from "../../../replay/debug/code-map.js";
import { instructionsOf } from "../../../replay/debug/disassemble.js";
import type { Hooks } from "../../../replay/hooks.js";
import type { Note } from "../../../replay/story.js";
import type { RunningTask } from "./tasks.js";

const KIND_OF_FILE: Partial<Record<string, string>> = {
  "spin_lock.ts": "spin lock",
  "busy_lock.ts": "lock",
  "mutex.ts": "mutex",
  "token.ts": "token",
};
const LOCKING_CELLS = ["spin_lock", "busy_lock", "mutex", "token", "wait_queue"];
/** The opcode of `cmpxchg`. A function without these bytes need not be disassembled. */
const COMPARE_AND_SWAP = Buffer.of(0x0f, 0xb1);
/** Deep enough to leave those cells. */
const CALLERS_SEARCHED = 5;

interface Lock {
  kind: string;
  /** The function that last took it. */
  taker(): string;
}

export class LockLedger {
  /** By the address of the quadword that holds the holder's id. */
  private readonly locks = new Map<bigint, Lock>();
  /** By task: what it held when it was first struck. */
  private readonly dying = new Map<number, { label: string; held: bigint[] }>();

  constructor(
    private readonly hooks: Hooks,
    private readonly memory: GuestMemory,
    private readonly note: Note,
  ) {
    hooks.map.onSymbols((symbols) =>
      symbols.filter(({ isCode }) => isCode).forEach((symbol) => this.hook(symbol)),
    );
  }

  /** The memory has been freed. */
  forget(start: number, size: number): void {
    for (const address of this.locks.keys())
      if (address >= start && address < start + size) this.locks.delete(address);
  }

  onKill(task: RunningTask): void {
    if (!this.dying.has(task.id))
      this.dying.set(task.id, { label: task.label(), held: this.heldBy(task.id) });
  }

  onExit(task: RunningTask): void {
    this.settle(task.id, task.label());
  }

  /** For the tasks that were killed and never got as far as their exit. */
  onEnd(): void {
    for (const [id, { label }] of this.dying) this.settle(id, label);
  }

  private settle(id: number, label: string): void {
    const held = this.heldBy(id);
    for (const address of this.dying.get(id)?.held ?? [])
      if (this.locks.has(address) && !held.includes(address))
        this.note("dropped", `The ${this.describe(address)} is free again`);
    for (const address of held) this.note("missed", `The ${this.describe(address)} stays held by ${label}`);
    this.dying.delete(id);
  }

  private heldBy(id: number): bigint[] {
    return [...this.locks.keys()].filter((address) => this.memory.word(Number(address)) === id);
  }

  private describe(address: bigint): string {
    const lock = this.locks.get(address);
    return `${lock?.kind} at ${this.hooks.map.nameOf(address)}, taken in ${lock?.taker()},`;
  }

  private hook(symbol: LoadedSymbol): void {
    const { target, map } = this.hooks;
    if (!Buffer.from(target.read(symbol.start, symbol.size) ?? []).includes(COMPARE_AND_SWAP)) return;
    for (const instruction of instructionsOf(target, symbol)) {
      if (instruction.role !== "compare-and-swap") continue;
      const kind = KIND_OF_FILE[basename(map.sourceOf(instruction.address)?.file ?? "")];
      if (kind === undefined) continue;
      this.hooks.at(instruction.address, () => {
        const address = instruction.operandAddress(target);
        if (target.readWord(address) !== target.register("rax")) return;
        const stack = LOCKING_CELLS.includes(symbol.info.cell) ? new KeptStack(target) : null;
        const taker = (): string => {
          const callers = stack?.frames(map, CALLERS_SEARCHED) ?? [];
          const user = callers.find(({ code }) => code && !LOCKING_CELLS.includes(code.symbol.info.cell));
          return (user?.code?.symbol ?? symbol).name;
        };
        this.locks.set(address, { kind, taker });
      });
    }
  }
}
