// Finds what first happens to the corrupted bytes or register.
import { changesMemory, waitsForInstruction } from "../injector/corruption.js";
import type { Run } from "../injector/run.js";
import { AccessKind } from "../machine/index.js";
import type { Fault } from "../results/settings.js";
import { hex } from "./debug/code-map.js";
import { useOf } from "./debug/disassemble.js";
import type { Hooks } from "./hooks.js";
import { flagName } from "./injection.js";
import { codeLines } from "./listing.js";
import type { Step } from "./story.js";

/** Tracing is slow, so it is switched off at most this long after it has found the access. */
const TRACED_SLICE = 2_000;
const MAX_SINGLE_STEPS = 100_000;

type Use = Omit<Step, "kind">;

/** Call just after the injection. `advance` runs to the next stop, at the given time at the latest. */
export function findFirstUse(
  run: Run,
  hooks: Hooks,
  fault: Fault,
  advance: (time: number) => void,
): Use | null {
  if (changesMemory(fault.kind))
    return run.locate(fault).length > 0 ? firstMemoryUse(run, hooks, fault, advance) : null;
  if (fault.kind === "skip") return null;
  let waits = waitsForInstruction(fault);
  if (waits) run.atInstruction(fault.address, () => (waits = false));
  while (waits && run.end === null) advance(Infinity);
  return firstRegisterUse(run, hooks, fault, advance);
}

interface FirstAccess {
  kind: AccessKind;
  time: number;
  virtual: bigint;
  /** Null for an interrupt's delivery, or the page walk for a fetch: they come before the instruction of their time. */
  instruction: bigint | null;
}

function firstMemoryUse(
  run: Run,
  { target, map }: Hooks,
  fault: Fault,
  advance: (time: number) => void,
): Use {
  const access = traceToFirstAccess(run, fault, advance);
  if (access === null)
    return {
      time: run.time,
      text: "The guest never read the corrupted bytes, so they matter only if they are part of its result",
      details: [],
    };
  const { kind, time, virtual, instruction } = access;
  const actor = instruction === null ? "the processor" : map.nameOf(instruction);
  const texts: Partial<Record<AccessKind, string>> = {
    [AccessKind.Fetch]: `First executed at ${actor}`,
    [AccessKind.PageWalk]: `First read by the page walk for ${hex(virtual)}`,
    [AccessKind.Write]: `Overwritten by ${actor} before any read`,
  };
  const details = instruction === null ? [] : codeLines(target, map, instruction);
  return { time, text: texts[kind] ?? `First read by ${actor}`, details };
}

/** The first read of a corrupted byte, or the write that replaces the last of them. */
function traceToFirstAccess(run: Run, fault: Fault, advance: (time: number) => void): FirstAccess | null {
  const { machine } = run;
  const origin = machine.instructions - run.time;
  let corrupted = run.locate(fault).map(({ physical }) => physical);
  const [lowest, highest] = [Math.min(...corrupted), Math.max(...corrupted)];
  let [fetchTime, fetchAddress] = [-1, 0n];
  let found: FirstAccess | null = null;
  // The sink runs in the middle of an instruction, so it must not call the machine.
  machine.trace((batch) => {
    for (let index = 0; index < batch.count && found === null; index++) {
      const kind: AccessKind = batch.kind[index];
      const time = batch.time[index] - origin;
      if (kind === AccessKind.Fetch && fetchTime !== time)
        [fetchTime, fetchAddress] = [time, batch.virtual[index]];
      const start = batch.physical[index];
      const end = start + batch.length[index];
      if (start > highest || end <= lowest) continue;
      const untouched = corrupted.filter((byte) => byte < start || byte >= end);
      const isHit = untouched.length < corrupted.length;
      if (kind === AccessKind.Write && fault.kind !== "stuck-at") corrupted = untouched;
      if (kind === AccessKind.Write ? corrupted.length === 0 : isHit)
        found = {
          kind,
          time,
          virtual: batch.virtual[index],
          instruction: fetchTime === time ? fetchAddress : null,
        };
    }
  });
  while (found === null && run.end === null) advance(run.time + TRACED_SLICE);
  machine.trace(null);
  return found;
}

function firstRegisterUse(
  run: Run,
  { target, map }: Hooks,
  fault: Fault,
  advance: (time: number) => void,
): Use | null {
  const name = fault.register ?? flagName(fault.value);
  if (name === "rip") return null;
  const { machine } = run;
  const cpu = machine.currentCpu;
  for (const last = run.time + MAX_SINGLE_STEPS; run.time < last && run.end === null;) {
    const [time, rip] = [run.time, machine.register("rip", cpu)];
    const use = useOf(target, rip, name);
    advance(time + 1);
    if (use === null || run.time === time || machine.currentCpu !== cpu) continue;
    const text =
      use === "read"
        ? `First read by ${map.nameOf(rip)}`
        : `Overwritten by ${map.nameOf(rip)} before any read`;
    return { time, text, details: codeLines(target, map, rip) };
  }
  return null;
}
