// The handlers of everything but exceptions.
import { serveShootdown } from "../memory/tlb_shootdown";
import { advanceAlarms } from "../tasks/alarm";
import { schedule } from "../tasks/scheduler";
import { endOfInterrupt, PAUSE_VECTOR, SPURIOUS_VECTOR, TIMER_VECTOR, WAKE_VECTOR } from "./apic";
import { currentCpuIndex } from "./cpu";
import { HandlerStack, type InterruptFrame, setHandler } from "./descriptor_tables";
import { waitWhilePaused } from "./pause";

const NMI_VECTOR = 2;

/** @interrupt */
function onTimer(_frame: InterruptFrame): void {
  endOfInterrupt();
  if (currentCpuIndex() === 0) advanceAlarms();
  schedule();
}

/**
 * It only has to end the idle task's `hlt`.
 * @interrupt
 */
function onWake(_frame: InterruptFrame): void {
  endOfInterrupt();
}

/** @interrupt */
function onPause(_frame: InterruptFrame): void {
  endOfInterrupt();
  waitWhilePaused();
}

/** @interrupt */
function onSpurious(_frame: InterruptFrame): void {
  // The APIC expects no acknowledgement.
}

/** @interrupt */
function onNmi(_frame: InterruptFrame): void {
  serveShootdown();
}

export function installInterruptHandlers(): void {
  setHandler(NMI_VECTOR, onNmi, HandlerStack.Nmi);
  setHandler(TIMER_VECTOR, onTimer, HandlerStack.Interrupted);
  setHandler(WAKE_VECTOR, onWake, HandlerStack.Interrupted);
  setHandler(PAUSE_VECTOR, onPause, HandlerStack.Interrupted);
  setHandler(SPURIOUS_VECTOR, onSpurious, HandlerStack.Interrupted);
}
