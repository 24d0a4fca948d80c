// Runs cases on both kernels, in both orders of arrival.
import { InputError, WorkError } from "../../support/errors.js";
import { findName } from "../../support/nearest.js";
import { CASES, type IpcCase, type System } from "./cases.js";
import { type IpcRun, Rig } from "./rig.js";
import type { Order } from "./traffic.js";

export const SYSTEMS: readonly System[] = ["theseus", "microkernel"];

export interface OrderedRun extends IpcRun {
  order: Order;
}

export interface CaseResult {
  ipcCase: IpcCase;
  system: System;
  /** In the order that the scheduler gives when it is left alone. */
  natural: OrderedRun;
  other: OrderedRun;
}

export interface Comparison {
  cure: boolean;
  /** By case, and then by system. */
  results: CaseResult[];
  /** Without a fault. */
  instructionsPerMessage: Record<System, number>;
}

export function caseNamed(text: string): IpcCase {
  const names = CASES.map(({ name }) => name);
  const found = CASES.find(({ name }) => name === findName(text, names));
  if (found === undefined)
    throw new InputError(`--case: "${text}" is unknown. The cases are ${names.join(", ")}.`);
  return found;
}

async function bootBothOrders(system: System, cure: boolean): Promise<Rig[]> {
  const rigs = [
    await Rig.boot(system, { cure, otherOrder: false }),
    await Rig.boot(system, { cure, otherOrder: true }),
  ];
  if (rigs[0].order === rigs[1].order) throw new WorkError(`Both boots of ${system} are ${rigs[0].order}.`);
  return rigs;
}

export async function compareKernels(cases: readonly IpcCase[], cure: boolean): Promise<Comparison> {
  const rigs = {
    theseus: await bootBothOrders("theseus", cure),
    microkernel: await bootBothOrders("microkernel", cure),
  };
  const results = cases.flatMap((ipcCase) =>
    SYSTEMS.map((system): CaseResult => {
      const [natural, other] = rigs[system].map((rig) => ({
        ...rig.run(ipcCase.injections[system]),
        order: rig.order,
      }));
      return { ipcCase, system, natural, other };
    }),
  );
  const [theseus, microkernel] = SYSTEMS.map(
    (system) => rigs[system][0].lastArrival / rigs[system][0].messages,
  );
  return { cure, results, instructionsPerMessage: { theseus, microkernel } };
}
