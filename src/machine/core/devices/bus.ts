// Sends port accesses, and physical addresses outside RAM, to their devices.
import { StopCode } from "../../core-contract/protocol";
import { observeTime } from "../engine/repeats";
import { readDevice, writeDevice } from "../host";
import { PAGE_MASK } from "../layout";
import { PIC_MASKS, requestStop, session, stopForGood } from "../state";
import { LOCAL_APIC_BASE, readApic, writeApic } from "./apic";
import { IO_APIC_BASE, readIoApic, writeIoApic } from "./io-apic";
import { PIT_COMMAND_PORT, PIT_COUNTER_PORT, readPitCounter, writePitCommand, writePitCounter } from "./pit";
import { readSerial, SERIAL_PORT, SERIAL_PORT_COUNT, writeSerial } from "./serial";

const MARKER_PORT: u32 = 0xe9;
const EXIT_PORT: u32 = 0xf4;
const EXIT_PORT_COUNT: u32 = 4;
const KEYBOARD_COMMAND_PORT: u32 = 0x64;
const FAST_RESET_PORT: u32 = 0x92;
const RESET_CONTROL_PORT: u32 = 0xcf9;

/** The two 8259s hold their masks, and never interrupt. */
function isPicMask(port: u32): bool {
  return (port & ~0x80) == 0x21;
}

function asksForReset(port: u32, value: u32): bool {
  if (port == KEYBOARD_COMMAND_PORT) return (value & 0xf1) == 0xf0;
  return (port == FAST_RESET_PORT && (value & 1) != 0) || (port == RESET_CONTROL_PORT && (value & 4) != 0);
}

/** The repeat detector cannot see into an attached device, and the device may have asked for an event. */
function touchAttachedDevice(): void {
  observeTime();
  session.attention = true;
}

function readAttached(isPort: bool, address: u64, size: u32, ifUnclaimed: u32): u32 {
  if (!session.hasDevices) return ifUnclaimed;
  touchAttachedDevice();
  const value = readDevice(isPort, f64(address), size);
  return value < 0 ? ifUnclaimed : u32(value);
}

function writeAttached(isPort: bool, address: u64, size: u32, value: u32): void {
  if (!session.hasDevices) return;
  touchAttachedDevice();
  writeDevice(isPort, f64(address), size, f64(value));
}

export function readPort(port: u32, size: u32): u32 {
  if (port - SERIAL_PORT < SERIAL_PORT_COUNT) return readSerial(port - SERIAL_PORT);
  if (isPicMask(port)) return load<u8>(port >> 7, PIC_MASKS);
  return port == PIT_COUNTER_PORT ? readPitCounter() : readAttached(true, port, size, u32.MAX_VALUE);
}

export function writePort(port: u32, size: u32, value: u32): void {
  if (port - SERIAL_PORT < SERIAL_PORT_COUNT) writeSerial(port - SERIAL_PORT, value);
  else if (port == MARKER_PORT) requestStop(StopCode.Marker, value);
  else if (port - EXIT_PORT < EXIT_PORT_COUNT) stopForGood(StopCode.Exit, value);
  else if (isPicMask(port)) store<u8>(port >> 7, value, PIC_MASKS);
  else if (asksForReset(port, value)) stopForGood(StopCode.TripleFault, 0);
  else if (port == PIT_COUNTER_PORT) writePitCounter(value & 0xff);
  else if (port == PIT_COMMAND_PORT) writePitCommand(value & 0xff);
  else writeAttached(true, port, size, value);
}

/** Where no device is, memory reads as zero. The APICs answer only to accesses of four bytes. */
export function readMmio(physical: u64, size: u32): u64 {
  if (size > 4) return readMmio(physical, 4) | (readMmio(physical + 4, size - 4) << 32);
  const page = physical & ~PAGE_MASK;
  if (page == LOCAL_APIC_BASE) return size == 4 ? readApic(u32(physical & PAGE_MASK)) : 0;
  if (page == IO_APIC_BASE) return size == 4 ? readIoApic(u32(physical & 0xff)) : 0;
  return readAttached(false, physical, size, 0);
}

export function writeMmio(physical: u64, size: u32, value: u64): void {
  const page = physical & ~PAGE_MASK;
  if (size > 4) {
    writeMmio(physical, 4, value);
    writeMmio(physical + 4, size - 4, value >> 32);
  } else if (page == LOCAL_APIC_BASE) {
    if (size == 4) writeApic(u32(physical & PAGE_MASK), u32(value));
  } else if (page == IO_APIC_BASE) {
    if (size == 4) writeIoApic(u32(physical & 0xff), u32(value));
  } else {
    writeAttached(false, physical, size, u32(value));
  }
}
