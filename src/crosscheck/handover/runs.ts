// Repeats faults in QEMU, which takes over our machine's state just before each of them.
import { waitsForInstruction } from "../../injector/corruption.js";
import type { Guest, Oracle } from "../../injector/guest.js";
import { WorkError } from "../../support/errors.js";
import { COMPARED_REGISTERS } from "../errand.js";
import type { QemuVerdict } from "../exact-run.js";
import { inject } from "../inject.js";
import { StubTarget } from "../stub-target.js";
import type { Handover } from "./errand.js";
import { follow, HandedTarget, tooSlow } from "./follow.js";
import type { HandedPc, HandedSession } from "./pc.js";

/** Each beat costs QEMU some microseconds, so a long budget has longer ones. */
const [SHORTEST_BEAT, MOST_BEATS] = [2_000, 4_000];
/** A QEMU that takes longer than this is stuck itself. */
const [LEAST_LIMIT_MS, LIMIT_MS_AN_INSTRUCTION] = [60_000, 0.001];

function beatFor({ timeLeft }: Handover): bigint {
  return BigInt(Math.max(SHORTEST_BEAT, Math.ceil(timeLeft / MOST_BEATS)));
}

/** Outside 64-bit code, the stub shows the low halves of the first eight registers, and RIP's. */
function hasOurRegisters(target: HandedTarget, { hardware: { cpus, currentCpu } }: Handover): boolean {
  const ours = cpus[currentCpu];
  const [names, bits] =
    ours.codeSize === 8n ? [COMPARED_REGISTERS, 64] : [COMPARED_REGISTERS.slice(0, 9), 32];
  return names.every((name) => BigInt.asUintN(bits, target.register(name) ^ ours[name]) === 0n);
}

function runToEnd(session: HandedSession, guest: Guest, oracle: Oracle, handover: Handover): QemuVerdict {
  const { faults, goldenResult, corruptedCells, timeLeft } = handover;
  const target = new HandedTarget(session, handover);
  const observer = oracle.observe(target, structuredClone(handover.observer));
  const sameState = hasOurRegisters(target, handover);
  let waiting = faults.filter(waitsForInstruction);
  for (const { address } of waiting) target.stopAt(address);
  for (const fault of faults) if (!waitsForInstruction(fault)) inject(target, fault);
  const onStop = (): void => {
    const met = waiting.filter(({ address }) => target.isAt(address));
    waiting = waiting.filter((fault) => !met.includes(fault));
    for (const fault of met) {
      if (!handover.stops.includes(fault.address)) target.cancelStopAt(fault.address);
      inject(target, fault);
    }
  };
  const limitMs = LEAST_LIMIT_MS + timeLeft * LIMIT_MS_AN_INSTRUCTION;
  const exact = { beat: beatFor(handover), timeLeft };
  const end = follow(session, target, observer, { limitMs, exact, onStop }) ?? tooSlow(limitMs);
  return { ...guest.judge({ ...observer.conclude(end), end, goldenResult, corruptedCells }), sameState };
}

export class HandedRuns {
  private constructor(
    private readonly pc: HandedPc,
    private readonly guest: Guest,
    private readonly oracle: Oracle,
  ) {}

  /** Checks that QEMU gives our result without a fault, all the way from the workload's start. */
  static prepare(pc: HandedPc, guest: Guest, start: Handover): Promise<HandedRuns> {
    return pc.start(start, beatFor(start), (session) => {
      const oracle = guest.attach(new StubTarget(session.gdb, session.markers, []), start.workload);
      const { outcome, evidence } = runToEnd(session, guest, oracle, start);
      if (outcome !== "masked")
        throw new WorkError(
          `The workload ${start.workload} fails in QEMU without any fault, as ${outcome}. ${evidence}`,
        );
      return new HandedRuns(pc, guest, oracle);
    });
  }

  run(handover: Handover): Promise<QemuVerdict> {
    return this.pc.start(handover, beatFor(handover), (session) =>
      runToEnd(session, this.guest, this.oracle, handover),
    );
  }
}
