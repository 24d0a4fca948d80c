// PCI configuration through ports 0xcf8 and 0xcfc. The board's own functions have the identities of QEMU's `pc`:
// a host bridge, an ISA bridge and the display. Other slots are the attached devices'.
import { DeviceSpace, FRAMEBUFFER_SLOT, VIDEO_MEMORY_SIZE } from "../../core-contract/protocol";
import { maskOf } from "../cpu/bits";
import { beginPart, tell } from "../description";
import { readAttached, writeAttached } from "./attached";
import { placeFramebuffer } from "./framebuffer";
import { PCI_STATE } from "./places";

export const PCI_ADDRESS_PORT: u32 = 0xcf8;
export const PCI_DATA_PORT: u32 = 0xcfc;
const ENABLED: u32 = 0x8000_0000;
const MEMORY_SPACE: u32 = 2;
const PREFETCHABLE: u32 = 8;
const WRITABLE_COMMANDS: u32 = 0x507;

enum Slot {
  HostBridge,
  IsaBridge,
  Display,
  Count,
}

enum Register {
  Identity = 0x00,
  Command = 0x04,
  Class = 0x08,
  FirstBaseAddress = 0x10,
}

const IDENTITIES = memory.data<u32>([0x1237_8086, 0x7000_8086, 0x1111_1234]);
const CLASSES = memory.data<u32>([0x0600_0002, 0x0601_0000, 0x0300_0002]);

/** Followed by each slot's command register. */
@unmanaged
class Pci {
  address: u32;
  framebuffer: u32;
}

const pci = changetype<Pci>(PCI_STATE);

function commandPlace(slot: Slot): usize {
  return PCI_STATE + offsetof<Pci>() + slot * 4;
}

/** After a reset or a restore, and whenever the display's registers change. */
export function followDisplayAddress(): void {
  placeFramebuffer(load<u32>(commandPlace(Slot.Display)) & MEMORY_SPACE ? pci.framebuffer : 0);
}

export function resetPci(): void {
  for (let slot = Slot.HostBridge; slot < Slot.Count; slot++) store<u32>(commandPlace(slot), 0x103);
  pci.framebuffer = FRAMEBUFFER_SLOT * VIDEO_MEMORY_SIZE;
  followDisplayAddress();
}

export function readPciAddress(): u32 {
  return pci.address;
}

export function writePciAddress(address: u32): void {
  pci.address = address;
}

/** The bus, slot, function and register, as in the address port. */
function selected(): u32 {
  return pci.address & 0xff_fffc;
}

function isOnBoard(): bool {
  return selected() >> 11 < u32(Slot.Count) && !(selected() & 0x700);
}

function readRegister(slot: Slot, register: Register): u32 {
  if (register == Register.Identity) return load<u32>(IDENTITIES + slot * 4);
  if (register == Register.Command) return load<u32>(commandPlace(slot));
  if (register == Register.Class) return load<u32>(CLASSES + slot * 4);
  return register == Register.FirstBaseAddress && slot == Slot.Display ? pci.framebuffer | PREFETCHABLE : 0;
}

export function readPciData(offset: u32): u32 {
  if (!(pci.address & ENABLED)) return u32.MAX_VALUE;
  const word = isOnBoard()
    ? readRegister(selected() >> 11, selected() & 0xff)
    : readAttached(DeviceSpace.Pci, selected(), 4, u32.MAX_VALUE);
  return word >> (offset * 8);
}

export function writePciData(offset: u32, size: u32, value: u32): void {
  if (!(pci.address & ENABLED)) return;
  if (!isOnBoard()) return writeAttached(DeviceSpace.Pci, selected() + offset, size, value);
  const slot: Slot = selected() >> 11;
  const register: Register = selected() & 0xff;
  const word =
    (readRegister(slot, register) & ~(u32(maskOf(size)) << (offset * 8))) | (value << (offset * 8));
  if (register == Register.Command) store<u32>(commandPlace(slot), word & WRITABLE_COMMANDS);
  if (register == Register.FirstBaseAddress && slot == Slot.Display)
    pci.framebuffer = word & -VIDEO_MEMORY_SIZE;
  followDisplayAddress();
}

export function describePci(): void {
  beginPart("pciBuses");
  tell("address", pci.address);
  tell("framebuffer", pci.framebuffer);
}
