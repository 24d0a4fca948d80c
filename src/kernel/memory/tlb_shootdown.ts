// Makes other processors forget changed entries. It asks by NMI, which reaches one that spins with interrupts off.
import { Delivery, interruptCpu } from "../cpu/apic";
import { currentCpu, onlineCpus } from "../cpu/cpu";
import { SpinLock } from "../sync/spin_lock";
import { PAGE_SIZE } from "./frame_allocator";

/** Guards the range below, until every processor has answered. */
const LOCK = new SpinLock();
let rangeStart: usize = 0;
let rangePages: usize = 0;

/** @symbol __shoot_down */
export function shootDown(start: usize, count: usize): void {
  const cpus = onlineCpus();
  if (cpus.length <= 1) return;
  using guard = LOCK.lock();
  rangeStart = start;
  rangePages = count;
  for (const cpu of cpus) {
    if (cpu === currentCpu()) continue;
    atomicSwap(cpu.shootdownRequested, 1);
    interruptCpu(cpu.index, Delivery.Nmi, 0);
  }
  for (const cpu of cpus) while (cpu.shootdownRequested !== 0) spinHint();
}

/** False if this NMI was not for a shootdown. */
export function serveShootdown(): boolean {
  const cpu = currentCpu();
  if (cpu.shootdownRequested === 0) return false;
  for (let page: usize = 0; page < rangePages; page++) invalidatePage(rangeStart + page * PAGE_SIZE);
  atomicSwap(cpu.shootdownRequested, 0);
  return true;
}
