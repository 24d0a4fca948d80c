// Runs a fault again while the host takes causes of its failure away. Nothing else in the project helps a guest.
import type { Auditor, Cause } from "../injector/auditor.js";
import { changesMemory } from "../injector/corruption.js";
import type { Evidence } from "../injector/evidence.js";
import type { Guest } from "../injector/guest.js";
import type { Run } from "../injector/run.js";
import type { CampaignRunner } from "../injector/runner.js";
import type { Outcome } from "../results/row.js";
import { eachFault, type RunFaults } from "../results/settings.js";

/** Corrupted code may leave a resource taken at each stage of recovery. */
const MAX_RELEASES = 8;

export interface Bench {
  runner: CampaignRunner;
  guest: Guest;
  auditor: Auditor;
}

/** Which causes go: the one that the label names, and all others that the host can take away. */
export interface Treatment {
  named: boolean;
  others: boolean;
}

export type Intervention = "restore-bytes" | "free-resource";

export interface Rerun {
  /** What the host did, each once, in order. */
  interventions: Intervention[];
  outcome: Outcome;
  /** The system reached its normal end. */
  completed: boolean;
}

interface CorruptedByte {
  physical: number;
  before: number;
  after: number;
}

function injectAndNote(run: Run, faults: RunFaults): CorruptedByte[] {
  return eachFault(faults).flatMap((fault) => {
    if (!run.reach(fault.time)) return [];
    const { ram } = run.machine;
    const hit = changesMemory(fault.kind) ? run.locate(fault) : [];
    const bytes = hit.map(({ physical }) => ({ physical, before: ram[physical] }));
    run.inject(fault);
    return bytes.map((byte) => ({ ...byte, after: ram[byte.physical] }));
  });
}

/** A byte that the guest has overwritten since is left alone. False if nothing of the faults was left. */
function restoreBytes(run: Run, bytes: readonly CorruptedByte[]): boolean {
  const { machine } = run;
  run.close();
  let any = false;
  for (const { physical, before, after } of bytes.toReversed()) {
    if (machine.ram[physical] !== after) continue;
    machine.writePhysical(physical, Uint8Array.of(before));
    any = true;
  }
  return any;
}

/** The run as the campaign had it. */
export function runUntouched(
  { runner }: Pick<Bench, "runner">,
  faults: RunFaults,
  budgetTimes = 1,
): Evidence {
  const run = runner.open(faults.workload);
  run.setBudget(run.budget * budgetTimes);
  run.injectAll(faults);
  run.runOut();
  return run.finish(runner.corruptedCells(faults));
}

/**
 * Every treatment starts at the same moment, and has a whole budget from then on. A resource is freed again, with a
 * new budget, each time that the run ends waiting for it.
 */
export function rerun(bench: Bench, faults: RunFaults, cause: Cause | null, treatment: Treatment): Rerun {
  const { runner, guest, auditor } = bench;
  const isTreated = (isNamed: boolean): boolean => (isNamed ? treatment.named : treatment.others);
  const interventions = new Set<Intervention>();
  const run = runner.open(faults.workload);
  const { machine, budget } = run;
  const memory = {
    read: (address: bigint, length: number) => machine.readVirtual(address, length),
    readWord: (address: bigint) => machine.readU64(address),
  };
  const freeResource = (): boolean => {
    const resource = run.end === null ? null : auditor.takenResource(run.finish(), memory);
    if (resource === null || !isTreated(cause?.kind === "resource" && cause.place === resource.place))
      return false;
    for (const { address, bytes } of resource.release) machine.writeVirtual(address, bytes);
    interventions.add("free-resource");
    return true;
  };
  const goOn = (): void => {
    run.setBudget(run.time + budget);
    run.runOut();
  };

  const corrupted = injectAndNote(run, faults);
  if (cause?.kind === "bytes" && cause.time !== undefined) run.reach(cause.time);
  else run.runOut();
  freeResource();
  if (isTreated(cause?.kind === "bytes") && restoreBytes(run, corrupted)) interventions.add("restore-bytes");
  goOn();
  for (let releases = 1; releases < MAX_RELEASES && freeResource(); releases++) goOn();

  const evidence = run.finish(interventions.has("restore-bytes") ? [] : runner.corruptedCells(faults));
  const { outcome } = guest.judge(evidence);
  return { interventions: [...interventions], outcome, completed: evidence.end === "completed" };
}
