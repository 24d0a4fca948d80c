// Kills a task that owns one resource of each kind, in the way that `case=` names, and shows what is left.
import { textOption } from "theseus-fi/kernel/base/options";
import { panic } from "theseus-fi/kernel/base/panic";
import { attachDisplay, theDisplay } from "theseus-fi/kernel/graphics/display";
import { Rectangle } from "theseus-fi/kernel/graphics/rectangle";
import { openWindow } from "theseus-fi/kernel/graphics/window";
import { free } from "theseus-fi/kernel/memory/heap";
import { createMapping } from "theseus-fi/kernel/memory/mapped_pages";
import { bytesInUse } from "theseus-fi/kernel/memory/memory_use";
import { slabOf } from "theseus-fi/kernel/memory/slab";
import { FAULT_LOG, FaultEntry } from "theseus-fi/kernel/recovery/fault_log";
import { armWatchdog, disarmWatchdog } from "theseus-fi/kernel/recovery/watchdog";
import { Mutex } from "theseus-fi/kernel/sync/mutex";
import { SpinLock } from "theseus-fi/kernel/sync/spin_lock";
import { sleep } from "theseus-fi/kernel/tasks/alarm";
import { setKillHandler, spawn } from "theseus-fi/kernel/tasks/spawn";
import { KillReason } from "theseus-fi/kernel/tasks/task";
import { show } from "./findings";
import { readAfterCall, readAt, trapAfterCall } from "./tally_service";

const SPIN_LOCK = new SpinLock();
const NOT_CANONICAL = 0x4000_0000_0000_0000;
const MUTEX = new Mutex();

class Block {
  value: u64 = 0;
}

/** @noinline */
function recurse(depth: u64): u64 {
  return readAt(placeOf(SPIN_LOCK.holder)) === 0 ? depth : recurse(depth + 1) * 3;
}

/** @noinline */
function failHoldingLock(how: string): u64 {
  using guard = SPIN_LOCK.lock();
  if (how === "panic") panic("on purpose");
  if (how === "page-fault") return readAfterCall(8);
  if (how === "unaligned-fault") return readAt(8);
  if (how === "no-error-code") return trapAfterCall();
  if (how === "stray-interrupt") softwareInterrupt(200, 0, 0, 0, 0);
  if (how === "stack-fault") runOnStack((argument: u64): void => drop(readAt(argument)), 8, NOT_CANONICAL);
  if (how === "double-free") {
    const block = addressOf(leak(box(new Block())));
    free(block, sizeOf<Inline<Block>>());
    free(block, sizeOf<Inline<Block>>());
  }
  if (how === "inner-free") free(addressOf(leak(box(new Block()))) + 8, sizeOf<Inline<Block>>());
  if (how === "stack-overflow") return recurse(0);
  if (how === "wild-call") return at<() => u64>(0x7000_0000)();
  if (how === "wild-stack") runOnStack((argument: u64): void => drop(readAt(argument)), 8, 0x7000_0000);
  if (how === "broken-slab") {
    const slab = slabOf(addressOf(leak(box(new FaultEntry(KillReason.None, 0)))));
    repeatFillWords(slab.freeBlocks.address, 0, slab.freeBlocks.length);
    panic("on purpose");
  }
  if (how === "leak-window") {
    leak(openWindow("Lost", new Rectangle(0, 0, 40, 20)));
    panic("on purpose");
  }
  while (how === "spin") spinHint();
  return 0;
}

/** @noinline */
function failBetweenCalls(): u64 {
  using earlier = box(new Block());
  SPIN_LOCK.holder = 0;
  using guard = MUTEX.lock();
  return volatileLoad<u64>(8) + readAt(placeOf(earlier.value));
}

/** @noinline */
function failAfterLastCall(): u64 {
  using block = box(new Block());
  readAt(placeOf(block.value));
  volatileStore<u64>(placeOf(block.value), 1);
  return volatileLoad<u64>(8);
}

function onKill(reason: KillReason): void {
  show("handler's reason", u64(reason));
  show("handler saw the mutex held", u64(MUTEX.holder !== 0));
  if (textOption("handler", "") === "panics") panic("in the handler");
}

/** @noinline */
function fillLargeFrame(): u64 {
  const bytes = fixedArray<u8, 60_000>();
  return readAt(bytes.address);
}

function passTraps(): u64 {
  softwareInterrupt(1, 0, 0, 0, 0);
  softwareInterrupt(3, 0, 0, 0, 0);
  return 0;
}

function victim(_argument: u64): u64 {
  const how = textOption("case", "");
  if (textOption("handler", "").length > 0) setKillHandler(onKill);
  if (how === "traps") return passTraps();
  if (how === "large-frame") return fillLargeFrame();
  if (how === "after-last-call") return failAfterLastCall();
  if (how === "between-calls") return failBetweenCalls();
  using guard = MUTEX.lock();
  using mapping = createMapping(3 * 4096);
  using block = box(new Block());
  return failHoldingLock(how) + block.value + mapping.count;
}

/** The pause lets the ended task's processor leave its stack. */
function runToItsEnd(entry: (argument: u64) => u64): boolean {
  using task = spawn("victim", entry, 0);
  const returned = task.target.join();
  sleep(2);
  return returned;
}

export function main(): u64 {
  // The log and the task tables keep their buffers.
  FAULT_LOG.reserve(4);
  attachDisplay();
  runToItsEnd((argument: u64): u64 => argument);
  const before = bytesInUse();
  armWatchdog();
  show("returned", u64(runToItsEnd(victim)));
  show("faults", FAULT_LOG.length);
  if (FAULT_LOG.length === 0) return 0;
  const fault = FAULT_LOG.items[0];
  show("reason", u64(fault.reason));
  show("vector", fault.vector);
  show("address", fault.accessedAddress);
  FAULT_LOG.clear();
  show("leaked", bytesInUse() - before);
  show("spin lock held", u64(SPIN_LOCK.holder !== 0));
  show("mutex held", u64(MUTEX.holder !== 0));
  disarmWatchdog();
  theDisplay().refresh();
  show("windows", theDisplay().layers.length);
  return 0;
}
