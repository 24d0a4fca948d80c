// The IO-APIC, which routes 24 interrupt lines to the local APICs.
import { beginPart, tell, tellBytes } from "../description";
import { session } from "../state";
import { apicOf, LEVEL_TRIGGERED, MASKED, recipientsOf, send, wouldWake } from "./apic";
import { IO_APIC_STATE } from "./places";

export const IO_APIC_BASE: u64 = 0xfec0_0000;
const PIN_COUNT: u32 = 24;
const WINDOW: u32 = 0x10;
const END_OF_INTERRUPT: u32 = 0x40;
const ID_REGISTER: u32 = 0;
const VERSION_REGISTER: u32 = 1;
const ARBITRATION_REGISTER: u32 = 2;
const FIRST_ROUTE_REGISTER: u32 = 0x10;
const VERSION: u32 = 0x20 | ((PIN_COUNT - 1) << 16);
/** A level-triggered interrupt has been sent and not yet ended. */
const AWAITS_END: u32 = 1 << 14;
const READ_ONLY: u32 = AWAITS_END | (1 << 12);

/** Follows the routes. */
@unmanaged
class IoApic {
  select: u32;
  levels: u32;
  id: u32;
}

const ioApic = changetype<IoApic>(IO_APIC_STATE + PIN_COUNT * 8);

function routeOf(pin: u32): u32 {
  return load<u32>(pin * 8, IO_APIC_STATE);
}

function setRoute(pin: u32, route: u32): void {
  store<u32>(pin * 8, route, IO_APIC_STATE);
}

function recipientsOfPin(pin: u32): u32 {
  if (routeOf(pin) & (MASKED | AWAITS_END)) return 0;
  return recipientsOf(routeOf(pin), load<u8>(pin * 8 + 7, IO_APIC_STATE));
}

export function resetIoApic(): void {
  for (let pin: u32 = 0; pin < PIN_COUNT; pin++) setRoute(pin, MASKED);
}

function pulsePin(pin: u32): void {
  const recipients = recipientsOfPin(pin);
  if (recipients == 0) return;
  if (routeOf(pin) & LEVEL_TRIGGERED) setRoute(pin, routeOf(pin) | AWAITS_END);
  send(routeOf(pin), recipients);
}

function sendIfHeldHigh(pin: u32): void {
  if (routeOf(pin) & LEVEL_TRIGGERED && (ioApic.levels >> pin) & 1) pulsePin(pin);
}

export function setPin(pin: u32, high: bool): void {
  const rises = high && !((ioApic.levels >> pin) & 1);
  ioApic.levels = (ioApic.levels & ~(1 << pin)) | (u32(high) << pin);
  if (rises) pulsePin(pin);
}

export function endOfLevelInterrupt(vector: u32): void {
  for (let pin: u32 = 0; pin < PIN_COUNT; pin++) {
    if ((routeOf(pin) & (AWAITS_END | 0xff)) != (AWAITS_END | vector)) continue;
    setRoute(pin, routeOf(pin) & ~AWAITS_END);
    sendIfHeldHigh(pin);
  }
}

export function isPinOpen(pin: u32): bool {
  return !(routeOf(pin) & MASKED);
}

export function pinWouldWake(pin: u32): bool {
  const recipients = recipientsOfPin(pin);
  for (let index: u32 = 0; index < session.cpuCount; index++)
    if ((recipients >> index) & 1 && wouldWake(apicOf(index), routeOf(pin))) return true;
  return false;
}

export function readIoApic(offset: u32): u32 {
  if (offset != WINDOW) return offset == 0 ? ioApic.select : 0;
  const word = ioApic.select - FIRST_ROUTE_REGISTER;
  if (word < PIN_COUNT * 2) return load<u32>(word * 4, IO_APIC_STATE);
  if (ioApic.select == ID_REGISTER || ioApic.select == ARBITRATION_REGISTER) return ioApic.id;
  return ioApic.select == VERSION_REGISTER ? VERSION : 0;
}

export function writeIoApic(offset: u32, value: u32): void {
  if (offset == 0) ioApic.select = value & 0xff;
  if (offset == END_OF_INTERRUPT) endOfLevelInterrupt(value & 0xff);
  if (offset == WINDOW && ioApic.select == ID_REGISTER) ioApic.id = value & 0x0f00_0000;
  const word = ioApic.select - FIRST_ROUTE_REGISTER;
  if (offset != WINDOW || word >= PIN_COUNT * 2) return;
  const pin = word >> 1;
  if (word & 1) store<u32>(word * 4, value, IO_APIC_STATE);
  else setRoute(pin, (value & ~READ_ONLY) | (value & LEVEL_TRIGGERED ? routeOf(pin) & AWAITS_END : 0));
  sendIfHeldHigh(pin);
}

export function describeIoApic(): void {
  beginPart("ioApics");
  tell("id", ioApic.id);
  tell("select", ioApic.select);
  tell("levels", ioApic.levels);
  tellBytes("routes", IO_APIC_STATE, PIN_COUNT * 8);
}
