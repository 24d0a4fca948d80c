import type { Device, DeviceSpace } from "./api.js";
import type { CoreExports } from "./core-exports.js";

/** In the order of the core's DeviceSpace. */
const SPACES: readonly DeviceSpace[] = ["memory", "port", "pci"];

/** The devices that the host has written, as the core's bus and clock see them. */
export class AttachedDevices {
  /** Whether a device's code is running, so that its accesses to memory are DMA. */
  active = false;
  private readonly devices: Device[] = [];

  constructor(private readonly core: CoreExports) {}

  add(device: Device): void {
    this.devices.push(device);
    this.reschedule();
  }

  read(spaceCode: number, address: number, size: number): number {
    const space = SPACES[spaceCode];
    const device = this.devices.find((candidate) => candidate.claims(space, address));
    return device === undefined ? -1 : this.enter(() => device.read(space, address, size) >>> 0);
  }

  write(spaceCode: number, address: number, size: number, value: number): void {
    const space = SPACES[spaceCode];
    const device = this.devices.find((candidate) => candidate.claims(space, address));
    this.enter(() => device?.write(space, address, size, value));
  }

  runEvents(): void {
    this.enter(() => {
      for (const device of this.devices) if (device.nextEvent() <= this.core.time()) device.onEvent();
    });
  }

  save(): Uint8Array[] {
    return this.devices.map((device) => device.save());
  }

  /** A device that was attached after the checkpoint keeps its state. */
  load(saved: readonly Uint8Array[]): void {
    this.devices.slice(0, saved.length).forEach((device, index) => device.load(saved[index]));
    this.reschedule();
  }

  reschedule(): void {
    if (this.devices.length > 0)
      this.core.setDeviceDeadline(Math.min(...this.devices.map((device) => device.nextEvent())));
  }

  asDma<Result>(work: () => Result): Result {
    this.active = true;
    const result = work();
    this.active = false;
    return result;
  }

  private enter<Result>(work: () => Result): Result {
    const result = this.asDma(work);
    this.reschedule();
    return result;
  }
}
