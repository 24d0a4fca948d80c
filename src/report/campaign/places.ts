import { type FaultRow, OUTCOMES } from "../../results/row.js";
import type { Counts } from "../outcomes.js";
import { countGroups } from "./groups.js";

/** A fault in a register has the symbol of the code that was running. */
export function isInCode({ region, kind }: FaultRow): boolean {
  return region === "text" || kind === "register-flip" || kind === "flag-flip";
}

/** The more exact of a byte's two names. A stack's symbol is only its task. */
export function dataName({ region, symbol, owner }: FaultRow): string {
  return region === "stack" ? owner || symbol : symbol || owner;
}

/** Outcomes by the names of the places that were hit. */
export class Places {
  readonly functions = countGroups();
  /** Variables and owners. */
  readonly data = countGroups();

  add(row: FaultRow): void {
    const inCode = isInCode(row);
    const name = inCode ? row.symbol : dataName(row);
    if (name !== "") (inCode ? this.functions : this.data).of(name)[row.outcome]++;
  }

  /** Functions, variables and owners together. A heap byte may be owned by a function's name. */
  names(): Map<string, Counts> {
    const joined = countGroups();
    for (const [name, counts] of [...this.functions, ...this.data])
      for (const outcome of OUTCOMES) joined.of(name)[outcome] += counts[outcome];
    return joined;
  }
}
