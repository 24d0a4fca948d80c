// Tells each fault of a run, of which there may be several.
import type { Run } from "../injector/run.js";
import type { ManualRunner } from "../injector/runner.js";
import { formatMoreFaults } from "../results/more-faults.js";
import { eachFault, type RunFaults } from "../results/settings.js";
import { CodeMap } from "./debug/code-map.js";
import { findFirstUse } from "./first-use.js";
import { Hooks } from "./hooks.js";
import { injectAndNote } from "./injection.js";
import type { Note, Step } from "./story.js";
import type { Storyteller } from "./storyteller.js";

/** Says which fault a text is about, if there are several. */
export function numbered(faults: RunFaults, index: number, text: string): string {
  const { length } = eachFault(faults);
  return length === 1 ? text : `Fault ${index + 1} of ${length}: ${text}`;
}

/** Has the run inject each fault, and note it, when its time comes. */
export function scheduleFaults(run: Run, hooks: Hooks, faults: RunFaults, note: Note): void {
  eachFault(faults).forEach((fault, index) => {
    const noteThis: Note = (kind, text, ...rest) => note(kind, numbered(faults, index, text), ...rest);
    run.atTime(fault.time, () => injectAndNote(run, hooks, fault, noteThis));
  });
}

/** What first becomes of each fault but the first. Following one takes a run, so this abandons the runner's. */
export function laterFates(runner: ManualRunner, storyteller: Storyteller, faults: RunFaults): Step[] {
  const ignore = (): void => {};
  return (faults.moreFaults ?? []).flatMap((fault, earlier): Step[] => {
    const run = runner.open(faults.workload);
    const hooks = run.watch((target) => new Hooks(target, new CodeMap()));
    // The storyteller keeps the names of code up to date.
    storyteller.follow(hooks, ignore);
    scheduleFaults(run, hooks, faults, ignore);
    if (!run.reach(fault.time)) {
      const text = numbered(
        faults,
        earlier + 1,
        `The run ends before the time of ${formatMoreFaults([fault])}`,
      );
      return [{ time: run.time, kind: "injection", text, details: [] }];
    }
    const use = findFirstUse(run, hooks, fault, (time) => void run.resume(time));
    return use === null ? [] : [{ ...use, kind: "first-use", text: numbered(faults, earlier + 1, use.text) }];
  });
}
