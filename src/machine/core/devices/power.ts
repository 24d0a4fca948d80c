// Power and reset: ACPI's fixed registers with its timer, at QEMU's ports, and the chipset's two reset ports.
import { ExitCause, Port, StopCode } from "../../core-contract/protocol";
import { raiseUnsupportedPort } from "../cpu/faults";
import { observeTime } from "../engine/repeats";
import { stopForGood } from "../state";
import { now, ticksIn } from "./clock";
import { POWER_STATE } from "./places";

export const ACPI_PORT_COUNT: u32 = 12;
export const FAST_RESET_PORT: u32 = 0x92;
const TIMER_HERTZ: u64 = 3_579_545;
const A20_ON: u32 = 2;
const TIMER_INTERRUPTS: u32 = 1;
const IN_ACPI_MODE: u32 = 1;
const SLEEP_TYPE: u32 = 7 << 10;
const SLEEPS: u32 = 1 << 13;

enum Register {
  /** The status bits, which no event sets, and above them the enable bits. */
  Events = 0,
  Control = 4,
  Timer = 8,
}

@unmanaged
class Power {
  enabled: u16;
  control: u16;
  resetControl: u8;
}

const power = changetype<Power>(POWER_STATE);

/** The doubleword that holds this offset, moved down to start at it. */
export function readAcpi(offset: u32): u32 {
  let word = (offset & ~3) == Register.Events ? u32(power.enabled) << 16 : power.control | IN_ACPI_MODE;
  if (offset >= u32(Register.Timer)) {
    observeTime();
    word = u32(ticksIn(now(), TIMER_HERTZ)) & 0xff_ffff;
  }
  return word >> ((offset & 3) * 8);
}

export function writeAcpi(offset: u32, byte: u32): void {
  if (offset == 2 && byte & TIMER_INTERRUPTS) return raiseUnsupportedPort(Port.Acpi + offset);
  if (offset - 2 < 4) store<u8>(POWER_STATE + offset - 2, byte);
  if (!(power.control & SLEEPS)) return;
  // Type 0 is soft off, the only state that the firmware's tables offer.
  if (power.control & SLEEP_TYPE) raiseUnsupportedPort(Port.Acpi + Register.Control);
  else stopForGood(StopCode.Exit, u64(ExitCause.PowerOff) << 32);
}

/** Address line 20 is always on. */
export function readResetPort(port: u32): u32 {
  return port == FAST_RESET_PORT ? A20_ON : power.resetControl;
}

export function writeResetPort(port: u32, byte: u32): void {
  if (byte & (port == FAST_RESET_PORT ? 1 : 4)) stopForGood(StopCode.TripleFault, 0);
  else if (port == Port.Reset) power.resetControl = u8(byte & 2);
}
