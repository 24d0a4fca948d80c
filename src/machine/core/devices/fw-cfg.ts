// QEMU's firmware configuration device, without DMA. Guests ask it for the number of CPUs and the size of memory.
import { session } from "../state";
import { FW_CFG_STATE } from "./places";

export const FW_CFG_SELECTOR_PORT: u32 = 0x510;
export const FW_CFG_DATA_PORT: u32 = 0x511;

enum Item {
  Signature = 0x00,
  Features = 0x01,
  RamSize = 0x03,
  CpuCount = 0x05,
  MaxCpuCount = 0x0f,
  TimerIsOnPin2 = 0x8002,
}

@unmanaged
class Selection {
  item: u16;
  offset: u8;
}

const selection = changetype<Selection>(FW_CFG_STATE);

/** All else reads as zeros, which for the directory of files means that there are none. */
function valueOf(item: Item): u64 {
  if (item == Item.Signature) return 0x554d_4551;
  if (item == Item.Features || item == Item.TimerIsOnPin2) return 1;
  if (item == Item.RamSize) return session.mainRamSize;
  return item == Item.CpuCount || item == Item.MaxCpuCount ? session.cpuCount : 0;
}

export function selectFwCfg(item: u32): void {
  selection.item = u16(item);
  selection.offset = 0;
}

export function readFwCfg(): u32 {
  return selection.offset == 8 ? 0 : u32(valueOf(selection.item) >> (8 * u64(selection.offset++))) & 0xff;
}
