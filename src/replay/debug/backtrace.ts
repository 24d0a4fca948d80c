// The host's own walk of a guest's stack. It uses the pristine tables, so it works when the guest's are corrupt.
import type { Target } from "../../injector/target.js";
import type { CodeMap, LoadedSymbol } from "./code-map.js";
import { stepOut } from "../../binary/dwarf/frame-program.js";
import type { FunctionFrames } from "../../binary/dwarf/frame-table.js";

const MAX_FRAMES = 64;
/** By DWARF column. The last column holds the return address. */
const COLUMNS = [
  ...["rax", "rdx", "rcx", "rbx", "rsi", "rdi", "rbp", "rsp"],
  ...["r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "rip"],
] as const;
const [RSP, RIP] = [COLUMNS.indexOf("rsp"), COLUMNS.indexOf("rip")];

export interface StackFrame {
  address: bigint;
  isReturnAddress: boolean;
  /** Absent if no function with unwinding tables holds the address. */
  code?: {
    symbol: LoadedSymbol;
    frames: FunctionFrames;
    /** Where the tables are looked up: inside the call, for a return address. */
    linkAddress: number;
    /** The stack pointer before the call that made this frame. It tells one activation from another. */
    frameAddress: bigint;
  };
}

/** From the stopped CPU's registers outwards. An exception's frame gives `rip` and `rsp` instead. */
export function backtrace(
  target: Pick<Target, "register" | "readWord">,
  map: CodeMap,
  origin: { rip: bigint; rsp: bigint } | null = null,
  limit = MAX_FRAMES,
): StackFrame[] {
  let registers: (bigint | null)[] = COLUMNS.map((name) => target.register(name));
  if (origin !== null) [registers[RIP], registers[RSP]] = [origin.rip, origin.rsp];
  const stack: StackFrame[] = [];
  let isReturnAddress = false;
  for (let address = registers[RIP]; address !== null && stack.length < limit; address = registers[RIP]) {
    if (address === 0n && stack.length > 0) break;
    const location = map.locate(isReturnAddress ? address - 1n : address);
    const frames = location?.symbol.info.framesAt(location.linkAddress);
    const rules = location && frames?.rulesAt(location.linkAddress);
    const caller = rules && stepOut(rules, { registers, readWord: (place) => target.readWord(place) });
    if (!location || !frames || !caller) {
      stack.push({ address, isReturnAddress });
      break;
    }
    stack.push({
      address,
      isReturnAddress,
      code: { ...location, frames, frameAddress: caller.frameAddress },
    });
    registers = caller.registers;
    isReturnAddress = !frames.isInterruptFrame;
  }
  return stack;
}
