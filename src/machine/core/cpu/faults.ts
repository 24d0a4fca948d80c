import { Lack, StopCode } from "../../core-contract/protocol";
import { cpu, session, stopForGood } from "../state";

export enum Vector {
  DivideError = 0,
  Debug = 1,
  Nmi = 2,
  Breakpoint = 3,
  Overflow = 4,
  BoundRange = 5,
  InvalidOpcode = 6,
  DeviceNotAvailable = 7,
  DoubleFault = 8,
  InvalidTss = 10,
  NotPresent = 11,
  StackFault = 12,
  GeneralProtection = 13,
  PageFault = 14,
  X87Error = 16,
  SimdError = 19,
}

/** An instruction's first exception stands. Its general registers and flags are rolled back afterwards. */
export function raise(vector: Vector, errorCode: u32 = 0): void {
  if (session.faulted) return;
  session.faulted = true;
  session.faultVector = vector;
  session.faultCode = errorCode;
}

export function raiseProtection(errorCode: u32 = 0): void {
  raise(Vector.GeneralProtection, errorCode);
}

export function raisePageFault(address: u64, errorCode: u32): void {
  if (!session.faulted) cpu.cr2 = address;
  raise(Vector.PageFault, errorCode);
}

/** Abandons the instruction like a fault, but stops the machine instead of entering a handler. */
export function raiseUnsupported(lack: Lack, detail: u32 = 0): void {
  if (session.faulted) return;
  session.faulted = true;
  stopForGood(StopCode.Unsupported, lack | (detail << 8));
}

/** A write to this port asks its device for what we do not model. */
export function raiseUnsupportedPort(port: u32): void {
  raiseUnsupported(Lack.Port, port);
}
