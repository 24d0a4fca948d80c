// What the host gives the core.
import { DeviceSpace, InputChannel } from "../core-contract/protocol";

/** The value that an attached device gives, or -1 if none claims the address. */
export declare function readDevice(space: DeviceSpace, address: f64, size: u32): f64;
export declare function writeDevice(space: DeviceSpace, address: f64, size: u32, value: f64): void;
export declare function runDeviceEvents(): void;
/** The first of the last `waiting` bytes that the host has sent. */
export declare function inputByte(channel: InputChannel, waiting: u32): u32;
/** Does the firmware's service whose stub has reached this offset. Returns -1, or its vector if there is none. */
export declare function serveInterrupt(offset: u32): i32;
export declare function deliverTrace(count: u32): void;
/** Compiles a Wasm module, and puts its one function into the core's table at `slot`. */
export declare function installTranslation(slot: u32, module: usize, length: u32): void;
/** Empties a slot. Translations that call the one which was there keep it alive. */
export declare function releaseTranslation(slot: u32): void;
