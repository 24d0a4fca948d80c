// The way to the devices that the host has written.
import { DeviceSpace } from "../../core-contract/protocol";
import { observeTime } from "../engine/repeats";
import { readDevice, writeDevice } from "../host";
import { session } from "../state";

/** The repeat detector cannot see into an attached device, and the device may have asked for an event. */
function touchAttachedDevice(): void {
  observeTime();
  session.attention = true;
}

export function readAttached(space: DeviceSpace, address: u64, size: u32, ifUnclaimed: u32): u32 {
  if (!session.hasDevices) return ifUnclaimed;
  touchAttachedDevice();
  const value = readDevice(space, f64(address), size);
  return value < 0 ? ifUnclaimed : u32(value);
}

export function writeAttached(space: DeviceSpace, address: u64, size: u32, value: u32): void {
  if (!session.hasDevices) return;
  touchAttachedDevice();
  writeDevice(space, f64(address), size, f64(value));
}
