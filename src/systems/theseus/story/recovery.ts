// Tells of Theseus's recovery as it happens: kills, unwinding, reloads and restarts.
import { GuestMemory, type GuestTypes } from "../../compiled/guest-memory.js";
import { backtrace } from "../../../replay/debug/backtrace.js";
import { hex } from "../../../replay/debug/code-map.js";
import type { Hooks } from "../../../replay/hooks.js";
import { backtraceLines } from "../../../replay/listing.js";
import type { Note } from "../../../replay/story.js";
import { AllocationLedger } from "./allocations.js";
import { LockLedger } from "./locks.js";
import { type RunningTask, runningTask } from "./tasks.js";
import { followUnwinding } from "./unwinding.js";

const SWAP_STAGES = {
  loadNewCells: "i: the new copy is loaded and linked",
  verifyDependencies: "ii: dependencies are verified",
  redirectDependents: "iii: dependents and stacks are redirected",
  commitSwap: "iv: the old copy is retired",
};

const WATCHDOG = "watchdog::killStuckTask";

/** Call at time 0. Returns the function that notes, at the run's end, what killed tasks never released. */
export function followRecovery(hooks: Hooks, types: GuestTypes, note: Note): () => void {
  const { target, map } = hooks;
  const memory = new GuestMemory(target, types);
  const task = (): RunningTask => runningTask(target, memory);
  const textArgument = (): string =>
    memory.text(Number(target.register("rdi")), Number(target.register("rsi")));
  const stackLines = (): string[] => backtraceLines(backtrace(target, map), map);
  const locks = new LockLedger(hooks, memory, note);
  const allocations = new AllocationLedger(hooks, memory, note, (start, size) => locks.forget(start, size));

  hooks.onEntry("panic::panic", () => note("panic", `Panic: ${textArgument()}`, stackLines()));
  if (map.symbols.some(({ name }) => name === WATCHDOG))
    hooks.onEntry(WATCHDOG, () =>
      note("recovery", `The watchdog finds ${task().label()} stuck`, stackLines()),
    );
  hooks.onEntry("unwinder::startUnwinding", () =>
    note("recovery", `The kernel starts to unwind ${task().label()}`),
  );
  hooks.onEntry("task_killer::beginKill", () => {
    locks.onKill(task());
    allocations.onKill(task());
  });
  followUnwinding(hooks, memory, note);
  hooks.onEntry("task_exit::exitTask", () => {
    locks.onExit(task());
    allocations.onExit(task());
  });

  hooks.onEntry("fault_recovery::reloadCell", () => {
    const name = textArgument();
    note("recovery", `The kernel starts to reload ${name}`);
    hooks.onReturn((result) => {
      const starts = map.cells
        .filter(({ info }) => info.cell === name)
        .map(({ addresses }) => [...addresses.values()][0]);
      const move = starts.slice(-2).map(hex).join(" to ");
      note(
        "recovery",
        (result & 0xffn) === 0n ? `The reload of ${name} fails` : `${name} has moved from ${move}`,
      );
    });
  });
  for (const [name, stage] of Object.entries(SWAP_STAGES))
    hooks.onEntry(`cell_swap::${name}`, () => note("recovery", `Swap, stage ${stage}`));
  hooks.onEntry("task_exit::restartTask", () =>
    note("recovery", `The kernel starts a successor of ${task().label()}`),
  );
  return () => {
    locks.onEnd();
    allocations.noteLeaks();
  };
}
