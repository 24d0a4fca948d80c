// The inverse of scheduler_transfer.
import { HeapBlock } from "theseus-fi/kernel/memory/heap";
import { addToRunQueue } from "theseus-fi/kernel/tasks/runqueue_round_robin";
import { PRIORITY_QUEUES } from "../../../../src/workloads/evolution/after/runqueue_priority";

export function transfer(): void {
  for (const queue of PRIORITY_QUEUES) {
    for (const ticket of queue.tickets.items) addToRunQueue(ticket.task.target);
    queue.tickets.clear();
    drop(new HeapBlock(queue.tickets.address, queue.tickets.capacity * 8));
  }
}
