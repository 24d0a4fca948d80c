import type { Fault, ListedFault, ListedRun } from "../../results/settings.js";
import { InputError } from "../../support/errors.js";
import { suggestion } from "../../support/nearest.js";
import { type KeyPath, SettingError } from "../../support/setting-error.js";
import { changesMemory, FLIPPABLE_FLAGS, FLIPPABLE_REGISTERS } from "../corruption.js";
import type { FaultSpace } from "../fault-space.js";
import { addressOf, aimed, integer, type RipAt, timeOf } from "./aim.js";
import { type Plan, runOf } from "./plan.js";

/** Both ends included. A burst of 64 bits may start at bit 7. */
const VALUE_RANGES = {
  "bit-flip": [0n, 7n],
  skip: [0n, 15n],
  burst: [1n, (1n << 71n) - 1n],
  "stuck-at": [0n, 15n],
  "register-flip": [0n, 63n],
} as const;

export interface ListContext {
  /** For words that do not give their own size. */
  wordBytes: number;
  ripAt: RipAt;
}

function placed<Value>(path: KeyPath, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError ? new SettingError(path, error.message) : error;
  }
}

/** Exactly the listed faults. They may lie outside the fault space. */
export function listPlan(
  spaces: readonly FaultSpace[],
  listed: readonly ListedRun[],
  context: ListContext,
): Plan {
  const runs = listed.map((entry, id) => {
    const entries = [entry].flat();
    const pathOf = (index: number): KeyPath => (Array.isArray(entry) ? ["list", id, index] : ["list", id]);
    const space = placed(pathOf(0), () => spaceOf(entries[0].workload, spaces));
    const faults = entries.map((one, index) => placed(pathOf(index), () => faultOf(one, space, context)));
    const first = Math.min(...faults.map(({ time }) => time));
    const firstIndex = faults.findIndex(({ time }) => time === first);
    faults.forEach(({ time }, index) => placed(pathOf(index), () => checkTime(time, time === first, space)));
    return faults.map((fault, index) =>
      placed(pathOf(index), () => aimed(entries[index], fault, index !== firstIndex, space, context.ripAt)),
    );
  });
  return { count: runs.length, fault: (id) => runOf(runs[id]) };
}

function spaceOf(workload: string, spaces: readonly FaultSpace[]): FaultSpace {
  const space = spaces.find((candidate) => candidate.workload === workload);
  if (space !== undefined) return space;
  const names = spaces.map((other) => other.workload);
  throw new InputError(`"${workload}" is not a workload of this campaign. ${suggestion(workload, names)}`);
}

function faultOf(entry: ListedFault, space: FaultSpace, context: ListContext): Fault {
  const { workload, kind, physical, register, wordBytes = context.wordBytes } = entry;
  if (workload !== space.workload)
    throw new InputError(
      `the faults of one run share a workload, but this one has ${workload}, not ${space.workload}.`,
    );
  if (physical !== undefined && !(space.isPhysical && changesMemory(kind)))
    throw new InputError("only a memory fault in a kernel of your own has a physical address.");
  const fault: Fault = {
    workload,
    kind,
    address: physical === undefined ? addressOf(entry, space) : 0n,
    time: timeOf(entry, space),
    value: integer("value", entry.value),
    ...(register === undefined ? {} : { register }),
    ...(kind === "word" && wordBytes !== 8 ? { wordBytes } : {}),
  };
  const problem = placeProblem(fault) ?? valueProblem(fault);
  if (problem !== null) throw new InputError(problem);
  return physical === undefined ? fault : space.placed({ ...fault, address: BigInt(physical) });
}

/** A later fault may come after the golden run's end, since an earlier one can make the run longer. */
function checkTime(time: number, isFirst: boolean, { workload, instructions, budget }: FaultSpace): void {
  if (time < (isFirst ? instructions : budget)) return;
  throw new InputError(
    isFirst
      ? `its time, ${time}, is outside the run of ${workload}, which lasts from 0 to ${instructions - 1}.`
      : `its time, ${time}, is past the budget of ${workload}, which ends every run at ${budget}.`,
  );
}

function placeProblem({ kind, address, register }: Fault): string | null {
  if (kind !== "register-flip" && register !== undefined) return `a ${kind} has no register.`;
  if (kind === "register-flip" && !FLIPPABLE_REGISTERS.some((name) => name === register))
    return `a register-flip needs a known register. ${suggestion(register ?? "", FLIPPABLE_REGISTERS)}`;
  return address >> 64n === 0n ? null : "its address has more than 64 bits.";
}

function valueProblem({ kind, value, wordBytes = 8 }: Fault): string | null {
  if (kind === "flag-flip") {
    const flags = Object.entries(FLIPPABLE_FLAGS);
    if (flags.some(([, bit]) => BigInt(bit) === value)) return null;
    return `a flag-flip's value must be one of ${flags.map(([name, bit]) => `${bit} (${name})`).join(", ")}, not ${value}.`;
  }
  const [least, most] = kind === "word" ? [0n, (1n << BigInt(8 * wordBytes)) - 1n] : VALUE_RANGES[kind];
  return value >= least && value <= most
    ? null
    : `a ${kind}'s value must be from ${least} to ${most}, not ${value}.`;
}
