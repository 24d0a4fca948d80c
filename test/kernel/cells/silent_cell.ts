// A user's cell that reports nothing for far longer than the watchdog's patience, in the way that `case=` names.
import { textOption } from "theseus-fi/kernel/base/options";
import { expectProgress } from "theseus-fi/kernel/base/progress";
import { currentTask } from "theseus-fi/kernel/cpu/cpu";
import { allowWrites } from "theseus-fi/kernel/memory/page_table";
import { SpinLock } from "theseus-fi/kernel/sync/spin_lock";
import { sleep } from "theseus-fi/kernel/tasks/alarm";
import { schedule } from "theseus-fi/kernel/tasks/scheduler";
import { spawn } from "theseus-fi/kernel/tasks/spawn";

const LOCK = new SpinLock();
let attempts: u64 = 0;
const SUM = fixedArray<u64, 1>();

/** @noinline */
function compute(_argument: u64): u64 {
  for (let turn: u64 = 0; turn < 500_000; turn++) atomicAdd(SUM[0], turn);
  return 0;
}

function beHealthy(how: string): void {
  if (how === "computes") compute(0);
  if (how === "sleeps") sleep(100);
  if (how === "yields") for (let turn: u64 = 0; turn < 20_000; turn++) schedule();
  if (how === "joins") {
    using child = spawn("child", compute, 0);
    child.target.join();
  }
  if (how === "masks-interrupts") {
    using guard = LOCK.lock();
    compute(0);
  }
}

function getStuck(how: string): void {
  if (how === "sleeps-for-ever") {
    currentTask().block();
    schedule();
  }
  if (how === "locks-twice") {
    using first = LOCK.lock();
    using second = LOCK.lock();
  }
  if (how === "breaks-its-promise") {
    expectProgress();
    compute(0);
  }
  if (how === "is-corrupted") {
    const JUMP_TO_ITSELF: u16 = 0xfeeb;
    {
      using access = allowWrites(addressOf(compute));
      volatileStore<u16>(addressOf(compute), JUMP_TO_ITSELF);
    }
    compute(0);
  }
}

export function main(): void {
  const how = textOption("case", "");
  report_value(1);
  if (++attempts === 1) getStuck(how);
  beHealthy(how);
  report_value(2);
}
