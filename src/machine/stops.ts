import type { Stop } from "./api.js";
import { ExitCause, Lack, StopCode, StopDetail, WatchedAccess } from "./core-contract/protocol.js";

const LIMIT: Stop = { kind: "limit" };

const hex = (value: number): string => value.toString(16).padStart(2, "0");

function featureOf(value: number): string {
  const detail = value >> 8;
  switch ((value & 0xff) as Lack) {
    case Lack.CallGate:
      return "a call gate";
    case Lack.TaskSwitch:
      return "a hardware task switch";
    case Lack.Virtual8086:
      return "virtual-8086 mode";
    case Lack.Port:
      return `a function of the device at port 0x${hex(detail)}`;
    case Lack.FirmwareService:
      return `the BIOS service int 0x${hex(detail >> 8)} with AH = 0x${hex(detail & 0xff)}`;
  }
}

/** A Stop from the core's code for it and its quadwords of detail. */
export function describeStop(code: StopCode, details: BigUint64Array): Stop {
  if (code === StopCode.Limit) return LIMIT;
  const value = Number(details[StopDetail.Value]);
  const address = details[StopDetail.Address];
  switch (code) {
    case StopCode.Exit:
      return value === ExitCause.PowerOff * 2 ** 32
        ? { kind: "exit", value: 0, poweredOff: true }
        : { kind: "exit", value };
    case StopCode.DeadHalt:
      return { kind: "dead-halt" };
    case StopCode.TripleFault:
      return { kind: "triple-fault" };
    case StopCode.Unsupported:
      return { kind: "unsupported", address, feature: featureOf(value) };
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
    case StopCode.Output:
      return { kind: "output", byte: value };
    case StopCode.None:
      throw new Error("The machine's core stopped without a reason.");
  }
}
