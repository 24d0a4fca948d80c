// Finds a device on the first PCI bus. The firmware has given each its addresses.

const ADDRESS_PORT: u16 = 0xcf8;
const DATA_PORT: u16 = 0xcfc;
const ENABLE = 0x8000_0000;
const SLOTS = 32;

const IDENTITY = 0x00;
const COMMAND = 0x04;
const FIRST_BASE_ADDRESS = 0x10;
const MEMORY_AND_BUS_MASTER = 0x6;

function select(slot: u64, register: u64): void {
  outDword(ADDRESS_PORT, u32(ENABLE | (slot << 11) | register));
}

/** Lets the device do DMA, and returns the physical address of its registers. Zero if there is no such device. */
export function enableDevice(vendor: u64, device: u64): usize {
  for (let slot: u64 = 0; slot < SLOTS; slot++) {
    select(slot, IDENTITY);
    if (inDword(DATA_PORT) !== ((device << 16) | vendor)) continue;
    select(slot, COMMAND);
    outDword(DATA_PORT, (inDword(DATA_PORT) & 0xffff) | MEMORY_AND_BUS_MASTER);
    select(slot, FIRST_BASE_ADDRESS);
    return inDword(DATA_PORT) & ~0xf;
  }
  return 0;
}
