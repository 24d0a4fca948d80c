import type { Target, Watcher } from "../injector/target.js";
import type { CodeMap } from "./debug/code-map.js";

type Action = () => void;

/** Well below what a machine holds. */
const MAX_KEPT_BREAKPOINTS = 1_000;

/** Actions at places in the guest's code. They only look, so the run is the campaign's own. */
export class Hooks implements Watcher {
  readonly done = false;
  private readonly actions = new Map<bigint, Set<Action>>();
  private readonly pendingReturns = new Map<string, () => void>();

  constructor(
    readonly target: Target,
    readonly map: CodeMap,
  ) {}

  onBreakpoint(address: bigint): void {
    for (const action of [...(this.actions.get(address) ?? [])]) action();
  }

  /** Returns the function that removes the action. */
  at(address: bigint, action: Action): () => void {
    const actions = this.actions.get(address) ?? new Set();
    if (!this.actions.has(address)) this.target.setBreakpoint(address);
    this.actions.set(address, actions.add(action));
    // Changing a breakpoint costs far more than passing one, and most places are hooked again soon.
    return () => {
      actions.delete(action);
      if (actions.size > 0 || this.actions.size <= MAX_KEPT_BREAKPOINTS) return;
      this.actions.delete(address);
      this.target.clearBreakpoint(address);
    };
  }

  /** At the entry of every copy of a function, also of those that are loaded later. It must exist now. */
  onEntry(name: string, action: Action): void {
    if (!this.map.symbols.some((symbol) => symbol.name === name)) throw new Error(`the guest has no ${name}`);
    this.map.onSymbols((symbols) => {
      for (const symbol of symbols) if (symbol.name === name) this.at(symbol.start, action);
    });
  }

  /** From a function's entry: acts when this very call returns, if it ever does. */
  onReturn(action: (result: bigint) => void): void {
    const stackPointer = this.target.register("rsp");
    const returnAddress = this.target.readWord(stackPointer);
    if (returnAddress === null) return;
    // A call that was unwound never returns, and a later one may have the same frame.
    const key = `${returnAddress} ${stackPointer}`;
    this.pendingReturns.get(key)?.();
    const remove = this.at(returnAddress, () => {
      if (this.target.register("rsp") !== stackPointer + 8n) return;
      remove();
      this.pendingReturns.delete(key);
      action(this.target.register("rax"));
    });
    this.pendingReturns.set(key, remove);
  }
}
