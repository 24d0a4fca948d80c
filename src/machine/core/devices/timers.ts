// The board's timers, as the main loop and the repeat detector see them.
import { STATE } from "../layout";
import { fireHpet, hpetIsArmed, hpetWouldWake } from "./hpet";
import { firePit, makePitRelative, pitWouldWake } from "./pit";
import { fireRtc, rtcIsArmed, rtcWouldWake } from "./rtc";

/** Fires what is due, and returns the next deadline. */
export function fireTimers(): u64 {
  return min(firePit(), min(fireRtc(), fireHpet()));
}

export function timersWouldWake(): bool {
  return pitWouldWake() || rtcWouldWake() || hpetWouldWake();
}

/** Whether the clock or the HPET will interrupt. Their state does not recur, so nothing is a repeat until then. */
export function awaitsAlarm(): bool {
  return rtcIsArmed() || hpetIsArmed();
}

/** Counts the deadlines in a copy of the state from now. */
export function makeTimersRelative(copy: usize): void {
  makePitRelative(copy - STATE);
}
