import { currentTaskId } from "../cpu/cpu_local";

const SLOTS = 32;

class Slot<T> {
  taskId: u64 = 0;
  value!: T;
}

/**
 * A number that a defence keeps for each task, and that is zero until it is set. It takes no lock and no memory, so
 * a fault's handler can use it. Two tasks whose ids differ by a multiple of `SLOTS` displace each other.
 */
export class TaskTable<T extends number> {
  private readonly slots: FixedArray<Inline<Slot<T>>, typeof SLOTS> = fixedArray<
    Inline<Slot<T>>,
    typeof SLOTS
  >();

  get(taskId: u64 = currentTaskId()): u64 {
    const slot = this.slots[taskId % SLOTS];
    return slot.taskId === taskId ? slot.value : 0;
  }

  set(value: T, taskId: u64 = currentTaskId()): void {
    const slot = this.slots[taskId % SLOTS];
    slot.value = value;
    slot.taskId = taskId;
  }
}
