// Sends port accesses, and physical addresses outside RAM, to their devices.
import { DeviceSpace, Port, StopCode } from "../../core-contract/protocol";
import { noteAccess, Watch } from "../cpu/debug";
import { PAGE_MASK } from "../layout";
import { breakpointsArmed, requestStop, stopForGood } from "../state";
import { currentApic, readApic, writeApic } from "./apic";
import { readAttached, writeAttached } from "./attached";
import { readLinear, readVga, VGA_PORT_COUNT, writeLinear, writeVga } from "./display";
import { callFirmware } from "./firmware-port";
import { deviceAddressOf } from "./framebuffer";
import { FW_CFG_DATA_PORT, FW_CFG_SELECTOR_PORT, readFwCfg, selectFwCfg } from "./fw-cfg";
import { HPET_BASE, readHpet, resetHpet, writeHpet } from "./hpet";
import { IO_APIC_BASE, readIoApic, resetIoApic, writeIoApic } from "./io-apic";
import {
  PCI_ADDRESS_PORT,
  PCI_DATA_PORT,
  readPciAddress,
  readPciData,
  resetPci,
  writePciAddress,
  writePciData,
} from "./pci";
import { PRIMARY_PIC_PORT, readPic, resetPics, SECONDARY_PIC_PORT, TRIGGER_MODE_PORT, writePic } from "./pic";
import {
  PIT_PORT,
  readPit,
  readSpeakerPort,
  resetPit,
  retimePit,
  SPEAKER_PORT,
  writePit,
  writeSpeakerPort,
} from "./pit";
import {
  ACPI_PORT_COUNT,
  FAST_RESET_PORT,
  readAcpi,
  readResetPort,
  writeAcpi,
  writeResetPort,
} from "./power";
import { PS2_COMMAND_PORT, PS2_DATA_PORT, readPs2, resetPs2, writePs2 } from "./ps2";
import { readRtc, resetRtc, RTC_PORT, writeRtc } from "./rtc";
import { readSerial, SERIAL_PORT, SERIAL_PORT_COUNT, writeSerial } from "./serial";

const MARKER_PORT: u32 = 0xe9;
const EXIT_PORT: u32 = 0xf4;
const EXIT_PORT_COUNT: u32 = 4;

/** The devices whose registers are bytes. A wider access reaches one port after another. */
enum ByteDevice {
  None,
  Serial,
  Pic,
  Pit,
  Speaker,
  Ps2,
  Rtc,
  Reset,
  Vga,
  Acpi,
  FwCfg,
}

export function resetDevices(): void {
  resetIoApic();
  resetPics();
  resetPit();
  resetRtc();
  resetHpet();
  resetPs2();
  resetPci();
}

function byteDeviceAt(port: u32): ByteDevice {
  const pair = port & ~1;
  if (port - SERIAL_PORT < SERIAL_PORT_COUNT) return ByteDevice.Serial;
  if (pair == PRIMARY_PIC_PORT || pair == SECONDARY_PIC_PORT || pair == TRIGGER_MODE_PORT)
    return ByteDevice.Pic;
  if (port - PIT_PORT < 4) return ByteDevice.Pit;
  if (port == SPEAKER_PORT) return ByteDevice.Speaker;
  if (port == PS2_DATA_PORT || port == PS2_COMMAND_PORT) return ByteDevice.Ps2;
  if (pair == RTC_PORT) return ByteDevice.Rtc;
  if (port == FAST_RESET_PORT || port == Port.Reset) return ByteDevice.Reset;
  if (port - Port.Vga < VGA_PORT_COUNT) return ByteDevice.Vga;
  if (port - Port.Acpi < ACPI_PORT_COUNT) return ByteDevice.Acpi;
  return port == FW_CFG_DATA_PORT ? ByteDevice.FwCfg : ByteDevice.None;
}

function readByte(port: u32): u32 {
  switch (byteDeviceAt(port)) {
    case ByteDevice.Serial:
      return readSerial(port - SERIAL_PORT);
    case ByteDevice.Pic:
      return readPic(port);
    case ByteDevice.Pit:
      return readPit(port - PIT_PORT);
    case ByteDevice.Speaker:
      return readSpeakerPort();
    case ByteDevice.Ps2:
      return readPs2(port);
    case ByteDevice.Rtc:
      return readRtc(port - RTC_PORT);
    case ByteDevice.Reset:
      return readResetPort(port);
    case ByteDevice.Vga:
      return readVga(port - Port.Vga);
    case ByteDevice.Acpi:
      return readAcpi(port - Port.Acpi) & 0xff;
    case ByteDevice.FwCfg:
      return readFwCfg();
    default:
      return 0xff;
  }
}

function writeByte(port: u32, byte: u32): void {
  switch (byteDeviceAt(port)) {
    case ByteDevice.Serial:
      return writeSerial(port - SERIAL_PORT, byte);
    case ByteDevice.Pic:
      writePic(port, byte);
      return retimePit();
    case ByteDevice.Pit:
      return writePit(port - PIT_PORT, byte);
    case ByteDevice.Speaker:
      return writeSpeakerPort(byte);
    case ByteDevice.Ps2:
      return writePs2(port, byte);
    case ByteDevice.Rtc:
      return writeRtc(port - RTC_PORT, byte);
    case ByteDevice.Reset:
      return writeResetPort(port, byte);
    case ByteDevice.Vga:
      return writeVga(port - Port.Vga, byte);
    case ByteDevice.Acpi:
      return writeAcpi(port - Port.Acpi, byte);
  }
}

export function readPort(port: u32, size: u32): u32 {
  if (breakpointsArmed()) noteAccess(Watch.Port, port, size);
  if (byteDeviceAt(port) != ByteDevice.None) {
    let value: u32 = 0;
    for (let index: u32 = 0; index < size; index++) value |= readByte(port + index) << (index * 8);
    return value;
  }
  if (port == PCI_ADDRESS_PORT && size == 4) return readPciAddress();
  if (port - PCI_DATA_PORT < 4) return readPciData(port - PCI_DATA_PORT);
  if ((port & ~1) == Port.LinearIndex) return readLinear(port);
  return readAttached(DeviceSpace.Port, port, size, u32.MAX_VALUE);
}

export function writePort(port: u32, size: u32, value: u32): void {
  if (breakpointsArmed()) noteAccess(Watch.Port, port, size);
  if (byteDeviceAt(port) != ByteDevice.None)
    for (let index: u32 = 0; index < size; index++) writeByte(port + index, (value >> (index * 8)) & 0xff);
  else if (port == MARKER_PORT) requestStop(StopCode.Marker, value);
  else if (port - EXIT_PORT < EXIT_PORT_COUNT) stopForGood(StopCode.Exit, value);
  else if (port == PCI_ADDRESS_PORT && size == 4) writePciAddress(value);
  else if (port - PCI_DATA_PORT < 4) writePciData(port - PCI_DATA_PORT, size, value);
  else if ((port & ~1) == Port.LinearIndex) writeLinear(port, value & 0xffff);
  else if (port == FW_CFG_SELECTOR_PORT) selectFwCfg(value);
  else if (port == Port.Firmware) callFirmware();
  else writeAttached(DeviceSpace.Port, port, size, value);
}

/** Where no device is, memory reads as zero. The APICs and the HPET answer only to whole doublewords. */
export function readMmio(place: u64, size: u32): u64 {
  if (size > 4) return readMmio(place, 4) | (readMmio(place + 4, size - 4) << 32);
  const physical = deviceAddressOf(place);
  const page = physical & ~PAGE_MASK;
  const offset = u32(physical & PAGE_MASK);
  if (currentApic().answersAt(page)) return size == 4 ? readApic(offset) : 0;
  if (page == IO_APIC_BASE) return size == 4 ? readIoApic(offset & 0xff) : 0;
  if (page == HPET_BASE) return size == 4 ? readHpet(offset) : 0;
  return readAttached(DeviceSpace.Memory, physical, size, 0);
}

export function writeMmio(place: u64, size: u32, value: u64): void {
  const physical = deviceAddressOf(place);
  const page = physical & ~PAGE_MASK;
  const offset = u32(physical & PAGE_MASK);
  if (page == HPET_BASE) {
    if ((size == 4 || size == 8) && offset % size == 0) writeHpet(offset, size, value);
    retimePit();
  } else if (size > 4) {
    writeMmio(physical, 4, value);
    writeMmio(physical + 4, size - 4, value >> 32);
  } else if (currentApic().answersAt(page)) {
    if (size == 4) writeApic(offset, u32(value));
  } else if (page == IO_APIC_BASE) {
    if (size == 4) writeIoApic(offset & 0xff, u32(value));
    retimePit();
  } else {
    writeAttached(DeviceSpace.Memory, physical, size, u32(value));
  }
}
