// Moves every task from the round-robin queues to the priority queues, in order. No task is inside the old cells.
import type { CellNamespace } from "../../../kernel/cells/cell_namespace";
import { HeapBlock } from "../../../kernel/memory/heap";
import { RUN_QUEUES } from "../../../kernel/tasks/runqueue_round_robin";
import type { TaskRef } from "../../../kernel/tasks/task";
import { addToRunQueue, assignPriority } from "../after/runqueue_priority";

export function transfer(_old: CellNamespace): void {
  assignPriority("b", 2);
  assignPriority("c", 4);
  for (const queue of RUN_QUEUES) {
    for (const task of queue.tasks.items) addToRunQueue(task.target);
    // Freeing a cell drops none of its globals, so the queue's memory goes now.
    queue.tasks.clear();
    drop(new HeapBlock(queue.tasks.address, queue.tasks.capacity * sizeOf<TaskRef>()));
    queue.tasks.capacity = 0;
    queue.tasks.address = 0;
  }
}
