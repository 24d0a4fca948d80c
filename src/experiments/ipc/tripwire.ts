import type { Target, Watcher } from "../../injector/target.js";
import { type Bases, locate, valueOf } from "./field.js";
import type { Trigger } from "./injection.js";
import type { Subject } from "./subjects.js";

/** Done when the guest stands at a trigger. */
export class Tripwire implements Watcher {
  done = false;
  hits = 0;
  readonly bases: Bases = { rax: 0n, rdi: 0n, rsi: 0n };
  private readonly symbolAt: (address: bigint) => string;
  /** Where the chosen call returns to, and the stack pointer there. */
  private awaitedReturn: { rip: bigint; rsp: bigint } | null = null;

  constructor(
    private readonly target: Target,
    private readonly subject: Subject,
    private readonly trigger: Trigger,
  ) {
    this.symbolAt = subject.watch(target, [trigger.symbol]);
  }

  onBreakpoint(address: bigint): void {
    const { target, trigger, awaitedReturn } = this;
    if (this.done) return target.clearBreakpoint(address);
    if (address === awaitedReturn?.rip) {
      this.bases.rax = target.register("rax");
      this.done = target.register("rsp") === awaitedReturn.rsp;
    } else if (
      this.symbolAt(address) === trigger.symbol &&
      awaitedReturn === null &&
      ++this.hits >= trigger.hit
    ) {
      this.bases.rdi = target.register("rdi");
      this.bases.rsi = target.register("rsi");
      if (!this.findsItsCondition()) return;
      if (trigger.moment === "entry") this.done = true;
      else this.awaitReturn();
    }
  }

  private findsItsCondition(): boolean {
    const { target, trigger, subject } = this;
    if (trigger.when === undefined) return true;
    const field = locate(trigger.when.place, this.bases, subject.types, target);
    if (field === null) return false;
    const found = BigInt.asUintN(8 * field.length, target.readWord(field.address) ?? 0n);
    return found === valueOf(trigger.when.value, subject.types);
  }

  private awaitReturn(): void {
    const rsp = this.target.register("rsp");
    this.awaitedReturn = { rip: this.target.readWord(rsp) ?? 0n, rsp: rsp + 8n };
    this.target.setBreakpoint(this.awaitedReturn.rip);
  }
}
