// Switching between tasks. Which task runs next is the policy cell's choice.
import { currentCpu } from "../cpu/cpu";
import { holdInterrupts } from "../sync/held_interrupts";
import { selectNextTask } from "./scheduler_round_robin";
import type { Task } from "./task";

/** Interrupts are off. Saves the running context's stack pointer at `saveAt`. */
export function switchTo(next: Task, saveAt: usize): void {
  const cpu = currentCpu();
  cpu.task = next;
  cpu.taskId = next.id;
  switchContext(saveAt, next.savedStackPointer);
}

/** The first thing that a task does after each switch to it: only now can an exited task's stack go. */
export function finishSwitch(): void {
  const cpu = currentCpu();
  if (cpu.departedTask === null) return;
  using departed = take(cpu.departedTask);
  departed.target.stack = null;
}

/** Lets the next task run. Returns when this task is chosen again. */
export function schedule(): void {
  using held = holdInterrupts();
  const cpu = currentCpu();
  const current = cpu.task!;
  const next = selectNextTask(cpu.index) ?? cpu.idleTask!.target;
  if (next !== current) {
    switchTo(next, placeOf(current.savedStackPointer));
    finishSwitch();
  }
}
