// A priority queue for each processor, for stride scheduling: a task's turns are in proportion to its priority.
import { panic } from "../../../kernel/base/panic";
import { shareAgain } from "../../../kernel/base/shared";
import { hashOf } from "../../../kernel/base/text";
import { Vec } from "../../../kernel/base/vec";
import { MAX_CPUS, onlineCpus } from "../../../kernel/cpu/cpu";
import { SpinLock } from "../../../kernel/sync/spin_lock";
import type { Task, TaskRef } from "../../../kernel/tasks/task";

const DEFAULT_PRIORITY = 1;
/** Every priority up to 8 divides it. */
const LONGEST_STRIDE = 840;
const MAX_ASSIGNMENTS = 8;

class Assignment {
  nameHash: u64 = 0;
  priority: u64 = 0;
}

/** By name, so that a task keeps its priority when it restarts. */
const ASSIGNMENTS = fixedArray<Inline<Assignment>, typeof MAX_ASSIGNMENTS>();
let assignmentCount: usize = 0;

export class Ticket {
  constructor(
    readonly task: Own<TaskRef>,
    readonly stride: u64,
    /** The virtual time of its next turn. */
    public due: u64,
  ) {}
}

export class PriorityQueue {
  readonly lock: Inline<SpinLock> = new SpinLock();
  /** Soonest first. Blocked tasks stay in the queue. */
  readonly tickets: Inline<Vec<Own<Ticket>>> = new Vec<Own<Ticket>>();
  /** The virtual time of the latest turn. */
  now: u64 = 0;

  /** The lock is held. It goes behind those that are due at the same time. */
  insert(ticket: Own<Ticket>): void {
    const moving = addressOf(ticket);
    const due = ticket.due;
    this.tickets.push(ticket);
    const slots = sliceAt<Ticket>(this.tickets.address, this.tickets.length);
    let index = slots.length - 1;
    for (; index > 0 && slots[index - 1].due > due; index--) slots[index] = slots[index - 1];
    slots[index] = at<Ticket>(moving);
  }
}

export const PRIORITY_QUEUES = fixedArray<Inline<PriorityQueue>, typeof MAX_CPUS>();

/** For the tasks of that name that are added from now on. */
export function assignPriority(taskName: string, priority: u64): void {
  if (assignmentCount === MAX_ASSIGNMENTS) panic("too many tasks have priorities");
  ASSIGNMENTS[assignmentCount].nameHash = hashOf(taskName);
  ASSIGNMENTS[assignmentCount].priority = priority;
  assignmentCount++;
}

function priorityOf(task: Task): u64 {
  const hash = hashOf(task.name);
  for (const assignment of ASSIGNMENTS.slice(0, assignmentCount))
    if (assignment.nameHash === hash) return assignment.priority;
  return DEFAULT_PRIORITY;
}

export function leastBusyCpu(): usize {
  let best: usize = 0;
  for (const cpu of onlineCpus())
    if (PRIORITY_QUEUES[cpu.index].tickets.length < PRIORITY_QUEUES[best].tickets.length) best = cpu.index;
  return best;
}

export function addToRunQueue(task: Task): void {
  const stride = LONGEST_STRIDE / priorityOf(task);
  const queue = PRIORITY_QUEUES[task.cpuIndex];
  using guard = queue.lock.lock();
  queue.insert(box(new Ticket(shareAgain(task), stride, queue.now)));
}

export function removeFromRunQueues(task: Task): void {
  const queue = PRIORITY_QUEUES[task.cpuIndex];
  using guard = queue.lock.lock();
  for (let index = queue.tickets.length; index > 0; index--)
    if (queue.tickets.items[index - 1].task.target === task) drop(queue.tickets.removeAt(index - 1));
}
