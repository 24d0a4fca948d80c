// The host keeps the breakpoints in ascending order. No block holds one, so only the slow path looks for them.
import { StopCode, StopDetail } from "../../core-contract/protocol";
import { BREAKPOINTS } from "../layout";
import { board, cpu, NEVER, requestStop, session, setStopDetail } from "../state";

let reportedTime: u64 = NEVER;
let reportedAddress: u64 = 0;

/** The first breakpoint at or after `address`, or NEVER. */
export function breakpointFrom(address: u64): u64 {
  let low: u32 = 0;
  for (let high = session.breakpointCount; low < high;) {
    const middle = (low + high) >> 1;
    if (load<u64>(middle * 8, BREAKPOINTS) < address) low = middle + 1;
    else high = middle;
  }
  return low < session.breakpointCount ? load<u64>(low * 8, BREAKPOINTS) : NEVER;
}

export function hasBreakpoint(address: u64): bool {
  return address != NEVER && breakpointFrom(address) == address;
}

/** Stops at a breakpoint on the next instruction, unless the last stop was this very one. */
export function stopsAtBreakpoint(): bool {
  if (!hasBreakpoint(cpu.rip) || (reportedTime == board.time && reportedAddress == cpu.rip)) return false;
  reportedTime = board.time;
  reportedAddress = cpu.rip;
  requestStop(StopCode.Breakpoint, 0);
  setStopDetail(StopDetail.Address, cpu.rip);
  return true;
}

export function forgetReportedBreakpoint(): void {
  reportedTime = NEVER;
}
