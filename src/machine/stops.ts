import type { Stop } from "./api.js";
import { StopCode, StopDetail, WatchedAccess } from "./core-contract/protocol.js";

const LIMIT: Stop = { kind: "limit" };

/** A Stop from the core's code for it and its quadwords of detail. */
export function describeStop(code: StopCode, details: BigUint64Array): Stop {
  if (code === StopCode.Limit) return LIMIT;
  const value = Number(details[StopDetail.Value]);
  const address = details[StopDetail.Address];
  switch (code) {
    case StopCode.Exit:
      return { kind: "exit", value };
    case StopCode.DeadHalt:
      return { kind: "dead-halt" };
    case StopCode.TripleFault:
      return { kind: "triple-fault" };
    case StopCode.Unsupported:
      return { kind: "unsupported", address };
    case StopCode.Breakpoint:
      return { kind: "breakpoint", address };
    case StopCode.Watchpoint:
      return {
        kind: "watchpoint",
        physical: Number(address),
        access: value === WatchedAccess.Read ? "read" : "write",
      };
    case StopCode.Marker:
      return { kind: "marker", value };
    case StopCode.Exception:
      return {
        kind: "exception",
        vector: value,
        errorCode: Number(details[StopDetail.ErrorCode]),
        rip: address,
        rsp: details[StopDetail.StackPointer],
        faultAddress: details[StopDetail.FaultAddress],
      };
    case StopCode.Repeat:
      return { kind: "repeat", period: value };
    case StopCode.None:
      throw new Error("The machine's core stopped without a reason.");
  }
}
