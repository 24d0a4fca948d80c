// The main loop: timers, the choice of a CPU, interrupts, and then a slice of instructions. Leaving it at any
// point and coming back changes nothing.
import { StopCode, StopDetail } from "../../core-contract/protocol";
import { Vector } from "../cpu/faults";
import { IF, TF } from "../cpu/flags";
import { Cause, deliver } from "../cpu/interrupts";
import { step } from "../cpu/step";
import { acknowledge, apicOf, currentApic, expireTimer, timerWouldWake } from "../devices/apic";
import { fireTimers, timersWouldWake } from "../devices/timers";
import { runDeviceEvents } from "../host";
import { flushTrace, makeRoomInTrace } from "../memory/trace";
import { board, breakpointsArmed, cpu, NEVER, session, setStopDetail } from "../state";
import { stopsAtBreakpoint } from "./breakpoints";
import { canRunBlocks, runBlocks } from "./dispatch";
import { scheduleCpu } from "./processors";
import { observeTime, nextSample, sampleAtFault, sampleState } from "./repeats";

/** Budgets are 32-bit, and V8 can swap in optimised code only between calls. */
const MAX_SLICE: u64 = 1 << 17;
/** A handler that has used the APIC this recently will soon return. */
const SHORT_HANDLER: u64 = 256;

/** Fires what is due, and returns the time of the next event, apart from those of the APICs. */
function fireEvents(): u64 {
  const samples = session.detectRepeats && nextSample() == board.time;
  if (session.deviceDeadline <= board.time) {
    observeTime();
    runDeviceEvents();
  }
  const next = min(fireTimers(), max(session.deviceDeadline, board.time + 1));
  for (let index: u32 = 0; index < session.cpuCount; index++) expireTimer(apicOf(index), board.time);
  if (samples) sampleState();
  else if (session.faultTime == board.time && session.detectRepeats) sampleAtFault();
  return next;
}

function nextApicDeadline(): u64 {
  let next = NEVER;
  for (let index: u32 = 0; index < session.cpuCount; index++) next = min(next, apicOf(index).timerDeadline);
  return next;
}

function anythingWouldWake(): bool {
  for (let index: u32 = 0; index < session.cpuCount; index++) if (timerWouldWake(apicOf(index))) return true;
  return timersWouldWake() || session.deviceDeadline != NEVER;
}

function takeInterrupt(): bool {
  const apic = currentApic();
  session.interruptWaiting = apic.hasInterrupt;
  if (cpu.inShadow) return false;
  if (apic.hasNmi && !apic.blocksNmi) {
    apic.hasNmi = false;
    apic.blocksNmi = true;
    deliver(Vector.Nmi, Cause.Event, 0, true);
    return true;
  }
  if (!session.interruptWaiting || !(cpu.systemFlags & IF)) return false;
  deliver(acknowledge(apic), Cause.Event, 0, false);
  return true;
}

/**
 * The end of a slice costs far more than its instruction, since the translations on the host's stack must leave.
 * So a lone CPU with interrupts off runs on through its timer, until it enables them.
 */
function runPastTimer(): void {
  session.ignoresTimer = session.interruptWaiting = true;
  runBlocks();
  session.ignoresTimer = false;
  // Only a breakpoint stops the machine after the events of its moment.
  expireTimer(apicOf(0), board.time - u64(session.stop != StopCode.Breakpoint));
}

function runSlice(end: u64): void {
  session.attention = false;
  const needsSteps = cpu.inShadow || (cpu.systemFlags & TF) != 0 || session.tracing || breakpointsArmed();
  if (needsSteps || !canRunBlocks()) {
    if (stopsAtBreakpoint()) return;
    session.sliceEnd = board.time + 1;
    cpu.inShadow = false;
    return step();
  }
  const deadline = nextApicDeadline();
  const isDeaf = !(cpu.systemFlags & IF) && board.time > session.apicUseTime + SHORT_HANDLER;
  const passesTimer = deadline < end && isDeaf && session.cpuCount == 1;
  session.sliceEnd = passesTimer ? end : min(end, deadline);
  if (passesTimer) runPastTimer();
  else runBlocks();
}

function runUntil(limit: u64): StopCode {
  while (board.finalStop == StopCode.None && session.stop == StopCode.None) {
    if (board.time >= limit) return StopCode.Limit;
    makeRoomInTrace();
    let end = min(limit, fireEvents());
    if (session.stop != StopCode.None || board.finalStop != StopCode.None) break;
    if (!scheduleCpu()) {
      if (!anythingWouldWake()) return StopCode.DeadHalt;
      end = min(end, nextApicDeadline());
      board.idleTime += end - board.time;
      board.time = end;
    } else if (!takeInterrupt()) {
      if (session.detectRepeats) end = min(end, nextSample());
      runSlice(min(min(end, board.quantumEnd), board.time + MAX_SLICE));
    }
  }
  if (board.finalStop == StopCode.None) return session.stop;
  setStopDetail(StopDetail.Value, board.finalValue);
  setStopDetail(StopDetail.Address, cpu.rip);
  return board.finalStop;
}

export function run(limit: f64, stopOnExceptions: bool, detectRepeats: bool): StopCode {
  session.stop = StopCode.None;
  session.ignoresTimer = false;
  session.stopOnExceptions = stopOnExceptions;
  session.detectRepeats = detectRepeats;
  const stop = runUntil(u64(limit));
  flushTrace();
  return stop;
}
