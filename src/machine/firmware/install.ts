// What the firmware has done by the time that a loader starts.
import { acpiTables } from "./acpi.js";
import { biosData } from "./bios-data.js";
import type { Hardware } from "./hardware.js";
import { MIB, Place, type Segment } from "./memory-map.js";
import { mpTable } from "./mp-table.js";
import { vectorsAndStubs } from "./services.js";
import { ascii } from "./table-bytes.js";
import { setVgaMode, TEXT } from "./video-modes.js";

/** Two null descriptors, then flat 32-bit code and data. A protocol that wants code at 8 starts at the second. */
const GDT: Segment = {
  address: Place.gdt,
  bytes: new Uint8Array(BigUint64Array.of(0n, 0n, 0x00cf_9b00_0000_ffffn, 0x00cf_9300_0000_ffffn).buffer),
};

/** The ROM's last bytes: code that resets the machine, the firmware's date, and the model number of a PC/AT. */
const ROM_END: Segment = {
  address: MIB - 16,
  bytes: Uint8Array.of(0xb0, 0xfe, 0xe6, 0x64, 0xf4, ...ascii("01/01/20"), 0, 0xfc, 0),
};

export function gdtWithCodeAt(selector: number): { base: number; limit: number } {
  return { base: Place.gdt + 16 - selector, limit: selector + 15 };
}

export function installFirmware(hardware: Hardware, cpus: number): void {
  const tables = [...vectorsAndStubs(), ...biosData(), ...acpiTables(hardware.ramSize, cpus), mpTable(cpus)];
  for (const { address, bytes } of [...tables, GDT, ROM_END]) hardware.write(address, bytes);
  setVgaMode(hardware, TEXT.mode, true);
}
