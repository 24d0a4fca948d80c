import { rangeAt } from "../../injector/address-set.js";
import type { Storyteller } from "../../replay/storyteller.js";
import type { PreparedKernel } from "./prepare.js";
import { KernelSymbols } from "./symbols.js";

export function storytellerOf({ symbolFiles }: PreparedKernel): Storyteller {
  const symbols = new KernelSymbols(symbolFiles);
  const lines = symbols.lines();
  return {
    hasRoutineExceptions: true,
    follow({ map }, note) {
      map.linked = {
        is64Bit: symbols.hasElf64,
        program: (bits) => symbols.program(bits),
        symbolAt(address) {
          const symbol = rangeAt(symbols.placed, address);
          return symbol && { ...symbol, isCode: symbol.kind === "text" };
        },
        sourceOf: (address) => rangeAt(lines, address),
      };
      return {
        close(signs) {
          for (const { time, note: text } of signs) note("sign", `The campaign's sign: ${text}`, [], time);
        },
      };
    },
  };
}
