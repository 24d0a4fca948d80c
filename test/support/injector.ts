import { defaultSettings } from "../../src/campaign/defaults.js";
import { guestSource } from "../../src/systems/catalog.js";
import type { CodeProfile } from "../../src/injector/code-profile.js";
import { recordGoldenRun } from "../../src/injector/golden.js";
import { loadGuest } from "../../src/injector/guest.js";
import { Injector } from "../../src/injector/injector.js";
import { prepareCampaign } from "../../src/injector/prepare.js";
import type { CampaignRunner } from "../../src/injector/runner.js";
import type { CampaignSettings, Fault, RunFaults } from "../../src/results/settings.js";

/** A runner on Theseus, with the default settings but for `changes`. */
export async function runnerWith(changes: Partial<CampaignSettings> = {}) {
  const settings = { ...defaultSettings(), ...changes };
  return prepareCampaign(settings, await guestSource(settings));
}

/** Records one workload's golden run, and gives a maker of injectors that share it. Their settings may aim freely. */
export async function injectorsOf(workload: string) {
  const base = { ...defaultSettings(), workloads: [workload] };
  const guest = await loadGuest(await guestSource(base));
  const golden = recordGoldenRun(guest, workload, null);
  return (changes: Partial<CampaignSettings> = {}, profile?: CodeProfile) =>
    new Injector(guest, { ...base, ...changes }, [{ ...golden, profile }]);
}

/** Where a function or global lies, so that a test's fault survives changes to the kernel. */
export function placeOf(runner: CampaignRunner, workload: string, symbol: string) {
  const segment = runner.memoryMap(workload).find((candidate) => candidate.symbol === symbol);
  if (segment === undefined) throw new Error(`${workload} has no symbol ${symbol}`);
  return segment;
}

/** The time at which a run without a fault reaches an address for the `hit`th time. */
export function timeOf(runner: CampaignRunner, workload: string, address: bigint, hit = 1) {
  const run = runner.open(workload);
  run.watch((target) => {
    target.setBreakpoint(address);
    const watcher = { done: false, onBreakpoint: () => void (watcher.done = --hit === 0) };
    return watcher;
  });
  run.advanceTo(Infinity);
  if (hit !== 0) throw new Error(`${workload} does not reach 0x${address.toString(16)} that often`);
  return run.time;
}

/** The row of a run that goes from the workload's start to its end, without any shortcut. */
export function executedRow(runner: CampaignRunner, fault: RunFaults, id = 0) {
  const run = runner.open(fault.workload);
  run.injectAll(fault);
  return runner.rowOf(id, fault, run);
}

/** A fault at the workload's start that turns a function's first bytes into `ud2`. */
export function illegalInstructionAt(runner: CampaignRunner, workload: string, symbol: string): Fault {
  const address = placeOf(runner, workload, symbol).start;
  const value = (runner.open(workload).machine.readU64(address)! & 0xffffn) ^ 0x0b0fn;
  return { workload, kind: "burst", address, time: 0, value };
}

/**
 * The same for a function's first call, which becomes an `int` without a gate. That raises #GP with the stack
 * aligned, which is the one kind of exception whose frame the paper's unwinder crosses rightly.
 */
export function protectionFaultIn(runner: CampaignRunner, workload: string, symbol: string): Fault {
  const [CALL, INT_20] = [0xe8, 0x14cdn];
  const run = runner.open(workload);
  run.advanceTo(timeOf(runner, workload, placeOf(runner, workload, symbol).start));
  while (run.machine.readVirtual(run.machine.register("rip"), 1)![0] !== CALL) run.advanceTo(run.time + 1);
  const address = run.machine.register("rip");
  return {
    workload,
    kind: "burst",
    address,
    time: 0,
    value: (run.machine.readU64(address)! & 0xffffn) ^ INT_20,
  };
}
