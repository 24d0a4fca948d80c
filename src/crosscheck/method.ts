import { type GuestSource, loadGuest } from "../injector/guest.js";

/**
 * `replay`: QEMU boots the image itself, and a recording brings it to each fault's instruction. That needs one CPU, and a
 * guest that runs alike after either firmware. `handover`: QEMU goes on from our machine's state.
 */
export type Method = "replay" | "handover";

export async function methodFor(source: GuestSource): Promise<Method> {
  const { booted, cpus } = await loadGuest(source);
  return booted === undefined && cpus === 1 ? "replay" : "handover";
}
