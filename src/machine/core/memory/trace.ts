import { TRACE_CAPACITY } from "../../core-contract/protocol";
import { deliverTrace } from "../host";
import {
  TRACE_CPUS,
  TRACE_KINDS,
  TRACE_LENGTHS,
  TRACE_PHYSICAL,
  TRACE_TIMES,
  TRACE_VIRTUAL,
} from "../layout";
import { board, session } from "../state";

/** As AccessKind in api.ts. */
export enum Access {
  Read,
  Write,
  Fetch,
  PageWalk,
  Descriptor,
}

const MOST_ACCESSES_IN_A_STEP: u32 = 2048;

let count: u32 = 0;

export function flushTrace(): void {
  const delivered = count;
  count = 0;
  if (delivered != 0) deliverTrace(delivered);
}

/** Between instructions, where the sink may look at the machine. Only DMA can fill the buffer within one. */
export function makeRoomInTrace(): void {
  if (count > u32(TRACE_CAPACITY) - MOST_ACCESSES_IN_A_STEP) flushTrace();
}

export function traceAccess(kind: Access, physical: u32, address: u64, length: u32): void {
  if (physical >= session.mainRamSize) return;
  store<f64>(count * 8, f64(i64(board.time)), TRACE_TIMES);
  store<u64>(count * 8, address, TRACE_VIRTUAL);
  store<u32>(count * 4, physical, TRACE_PHYSICAL);
  store<u8>(count, length, TRACE_LENGTHS);
  store<u8>(count, kind, TRACE_KINDS);
  store<u8>(count, board.currentCpu, TRACE_CPUS);
  if (++count == TRACE_CAPACITY) flushTrace();
}
