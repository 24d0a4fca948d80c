import { RunState, type Task } from "../../../kernel/tasks/task";
import { PRIORITY_QUEUES, type Ticket } from "./runqueue_priority";

/** The runnable task that is due first. One that has slept gets no credit for the turns that it missed. */
export function selectNextTask(cpuIndex: usize): Task | null {
  const queue = PRIORITY_QUEUES[cpuIndex];
  using guard = queue.lock.lock();
  for (let index: usize = 0; index < queue.tickets.length; index++) {
    const task = queue.tickets.items[index].task.target;
    if (task.state !== RunState.Runnable) continue;
    const ticket: Own<Ticket> = queue.tickets.removeAt(index);
    if (ticket.due > queue.now) queue.now = ticket.due;
    ticket.due = queue.now + ticket.stride;
    queue.insert(ticket);
    return task;
  }
  return null;
}
