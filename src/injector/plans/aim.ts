// From the names in a listed fault to its address and its time. Errors give the cause, without the place.
import type { Fault, ListedFault } from "../../results/settings.js";
import { formatCount } from "../../support/count.js";
import { InputError } from "../../support/errors.js";
import { byteChanges, changesRegister } from "../corruption.js";
import type { FaultSpace } from "../fault-space.js";
import type { Area } from "../guest.js";
import { nameHint } from "../selection.js";

const MAX_CANDIDATES_NAMED = 5;

/** The instruction pointer that a fault would find at a time of a workload's golden run. */
export type RipAt = (workload: string, time: number) => bigint;

export function integer(field: string, text: string): bigint {
  if (/^(0x[\da-f]+|\d+)$/i.test(text)) return BigInt(text);
  throw new InputError(`its ${field}, "${text}", is not a whole number.`);
}

function theOnly(found: readonly Area[], name: string, what: string, space: FaultSpace): Area {
  if (found.length === 1) return found[0];
  if (found.length === 0)
    throw new InputError(`${space.workload} has no ${what}. ${nameHint(name, space.symbols.names)}`);
  const candidates = found
    .slice(0, MAX_CANDIDATES_NAMED)
    .map(
      ({ symbol, cell, start }) => `${symbol}${cell && ` of the cell ${cell}`} at 0x${start.toString(16)}`,
    );
  throw new InputError(`${space.workload} has more than one ${what}, such as ${candidates.join(", ")}.`);
}

export function addressOf({ kind, address, symbol, offset, cell }: ListedFault, space: FaultSpace): bigint {
  if (address !== undefined) return integer("address", address);
  if (changesRegister(kind) && offset === undefined) return 0n;
  if (symbol === undefined) throw new InputError(`a ${kind} needs an address or a symbol.`);
  const what = `symbol "${symbol}"${cell === undefined ? "" : ` in the cell "${cell}"`}`;
  const { start, size } = theOnly(space.symbols.find(symbol, cell), symbol, what, space);
  if (offset !== undefined && offset >= size)
    throw new InputError(`its offset, ${offset}, is outside ${symbol}, whose bytes are 0 to ${size - 1}.`);
  return start + BigInt(offset ?? 0);
}

function functionOf(name: string, space: FaultSpace): Area {
  const found = space.symbols.functions(name);
  if (found.length === 0 && space.symbols.find(name).length > 0)
    throw new InputError(`"at" needs a function, and ${name} is not one.`);
  return theOnly(found, name, `function "${name}"`, space);
}

export function timeOf({ time, at }: ListedFault, space: FaultSpace): number {
  if (time !== undefined) return time;
  if (at === undefined) throw new InputError('it needs a "time" or an "at".');
  const { start } = functionOf(at.symbol, space);
  const entries = space.profile?.entries.get(start);
  const entered = entries?.times.get(at.count);
  if (entered !== undefined) return entered;
  const total = entries?.total ?? 0;
  throw new InputError(
    total === 0
      ? `${space.workload} never enters ${at.symbol} without a fault. It is unused, or its calls were inlined.`
      : `${space.workload} has no entry ${formatCount(at.count)} to ${at.symbol}; the last is ${formatCount(total)}.`,
  );
}

/** Refuses an address that does not lie in the symbol beside it, as happens to a row from another image. */
function checkSymbol({ symbol, address }: ListedFault, fault: Fault, space: FaultSpace): void {
  if (symbol === undefined || address === undefined) return;
  if (fault.physical !== undefined && space.placeOf(fault).symbol === symbol) return;
  if (holds(space.symbols.find(symbol), fault.address, Math.max(1, byteChanges(fault).length))) return;
  throw new InputError(
    `its address lies in ${space.placeOf(fault).symbol || "no symbol"}, not in ${symbol}, so it may be from another ` +
      "image. Leave out the symbol, or give an offset in place of the address.",
  );
}

/**
 * The fault, such that it hits what its entry names. A register fault that names code waits for that code if other
 * code may run at its time: after an earlier fault, or where an interrupt or a change of CPU begins the entry.
 */
export function aimed(
  entry: ListedFault,
  fault: Fault,
  isLater: boolean,
  space: FaultSpace,
  ripAt: RipAt,
): Fault {
  const { symbol, at } = entry;
  if (!changesRegister(fault.kind) || fault.address !== 0n) {
    checkSymbol(entry, fault, space);
    return fault;
  }
  if (symbol === undefined && at === undefined) return fault;
  const found = fault.time < space.instructions ? ripAt(fault.workload, fault.time) : 0n;
  const meant = at === undefined ? found : functionOf(at.symbol, space).start;
  if (symbol !== undefined && !holds(space.symbols.find(symbol), meant, 1))
    throw new InputError(
      `at time ${fault.time}, ${space.placeOf(fault, meant).symbol || "no known code"} runs, not ${symbol}. ` +
        `Leave out the symbol, choose the time with "at", or add an offset to wait for that instruction.`,
    );
  return isLater || found !== meant ? { ...fault, address: meant } : fault;
}

function holds(areas: readonly Area[], address: bigint, length: number): boolean {
  return areas.some(({ start, size }) => address < start + BigInt(size) && start < address + BigInt(length));
}
