// The interrupt lines, numbered as the IO-APIC's pins. The first 16 also lead to the 8259s.
import { isPinOpen, pinWouldWake, setPin } from "./io-apic";
import { picHears, picWouldWake, setPicInput } from "./pic";

export enum Line {
  /** The 8259s' IRQ 0. */
  Timer = 2,
  Keyboard = 1,
  Serial = 4,
  Clock = 8,
  Mouse = 12,
  Coprocessor = 13,
}

function reachesPic(line: u32): bool {
  return line - 1 < 15;
}

function irqOf(line: u32): u32 {
  return line == Line.Timer ? 0 : line;
}

export function setLine(line: u32, high: bool): void {
  setPin(line, high);
  if (reachesPic(line)) setPicInput(irqOf(line), high);
}

export function pulseLine(line: u32): void {
  setLine(line, false);
  setLine(line, true);
  setLine(line, false);
}

/** False if a pulse would change nothing until the guest next sets up an interrupt controller. */
export function isHeard(line: u32): bool {
  return isPinOpen(line) || (reachesPic(line) && picHears(irqOf(line)));
}

export function lineWouldWake(line: u32): bool {
  return pinWouldWake(line) || (reachesPic(line) && picWouldWake(irqOf(line)));
}
