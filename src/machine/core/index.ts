// What the core exports to the host. ../core-exports.ts describes it there.
import { board, session } from "./state";

export * from "./control";
export * from "./inspection";
export { invertOneShot } from "./devices/pit";
export { evaluateCondition, evaluateFlags } from "./cpu/flags";
export { startInProtectedMode } from "./cpu/model";
export { describeHardware } from "./describe";
export { DESCRIPTION } from "./description";
export { readPort, writePort } from "./devices/bus";
export { DISPLAY_STATE } from "./devices/places";
export { serialInterruptsOnInput, serialListens } from "./devices/serial";
export { executeInPlace, finishCall } from "./engine/dispatch";
export { parkCpu } from "./engine/processors";
export { run } from "./engine/run";
export {
  BREAKPOINTS,
  DIRTY_LIST,
  INCOMING_PAGE,
  RAM,
  SERIAL,
  STATE,
  STOP_DETAILS,
  STUCK_BITS,
  WATCHPOINTS,
} from "./layout";
export { TRACE_CPUS, TRACE_KINDS, TRACE_LENGTHS, TRACE_PHYSICAL, TRACE_TIMES, TRACE_VIRTUAL } from "./layout";
export { WALK } from "./memory/paging";
export { revokeStampsAt } from "./memory/stamps";
export { stateSize } from "./state";
export { FPU_IMAGE } from "./x87/images";

export function time(): f64 {
  return f64(i64(board.time));
}

export function idleTime(): f64 {
  return f64(i64(board.idleTime));
}

export function serialLength(): f64 {
  return f64(i64(board.serialLength));
}

export function serialKept(): u32 {
  return board.serialKept;
}

export function currentCpu(): u32 {
  return board.currentCpu;
}

export function dirtyCount(): u32 {
  return session.dirtyCount;
}
