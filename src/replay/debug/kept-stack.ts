import type { Target } from "../../injector/target.js";
import { PAGE_SIZE } from "../../machine/index.js";
import { backtrace, type StackFrame } from "./backtrace.js";
import type { CodeMap } from "./code-map.js";

const BYTES_KEPT = 2048;

/** The innermost part of a stack as it was at one moment. Keeping it costs far less than walking it. */
export class KeptStack {
  private readonly registers: Partial<Record<string, bigint>>;
  private readonly bytes: Uint8Array;
  readonly rsp: bigint;

  constructor(target: Target) {
    const rsp = (this.rsp = target.register("rsp"));
    this.registers = { rsp, rip: target.register("rip"), rbp: target.register("rbp") };
    const toPageEnd = PAGE_SIZE - Number(rsp % BigInt(PAGE_SIZE));
    this.bytes = target.read(rsp, BYTES_KEPT) ?? target.read(rsp, toPageEnd) ?? new Uint8Array();
  }

  frames(map: CodeMap, limit: number): StackFrame[] {
    const { bytes, registers, rsp } = this;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const readWord = (address: bigint): bigint | null => {
      const offset = Number(address - rsp);
      return offset >= 0 && offset + 8 <= bytes.length ? view.getBigUint64(offset, true) : null;
    };
    return backtrace({ register: (name) => registers[name] ?? 0n, readWord }, map, null, limit);
  }

  /** Tests other stacks for the same calls: they stand at the same place, with the same return addresses. */
  callMatcher(frames: readonly StackFrame[]): (other: KeptStack) => boolean {
    const { bytes, registers, rsp } = this;
    const slots = frames.flatMap(({ code }) => (code ? [Number(code.frameAddress - rsp) - 8] : []));
    return (other) => {
      if (other.rsp !== rsp || other.registers.rip !== registers.rip) return false;
      for (const slot of slots)
        for (let byte = slot; byte < slot + 8; byte++) if (other.bytes[byte] !== bytes[byte]) return false;
      return true;
    };
  }
}
