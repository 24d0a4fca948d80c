import type { Machine } from "../../../machine/api.js";
import type { Picture } from "../../system.js";
import type { GuestImage } from "../../compiled/guest-image.js";
import { mappingIn, type Range } from "./collections.js";
import { Kernel } from "./kernel.js";

const BYTES_PER_PIXEL = 4;

/** Rows of 0x00RRGGBB pixels. */
export interface Screen extends Range {
  width: number;
  height: number;
}

/** Its `start` is zero until a workload has attached the display. */
export function findScreen(kernel: Kernel): Screen {
  const display = kernel.memory.object("display::Display", kernel.state("display"));
  const width = kernel.types.constant("display", "SCREEN_WIDTH");
  const height = kernel.types.constant("display", "SCREEN_HEIGHT");
  const { start } = mappingIn(display.follow("screen", "framebuffer::Framebuffer"), "pages");
  return { start, size: width * height * BYTES_PER_PIXEL, width, height };
}

/** The screen as it is now; null if no workload has attached the display. */
export function screenOf(machine: Machine, image: Omit<GuestImage, "image">): Picture | null {
  const kernel = new Kernel(
    {
      read: (address, length) => machine.readVirtual(address, length),
      readWord: (address) => machine.readU64(address),
    },
    image,
  );
  const { start, size, width, height } = findScreen(kernel);
  const bytes = kernel.memory.bytes(start, size);
  if (start === 0 || bytes.length === 0) return null;
  return { width, height, pixels: new Uint32Array(Uint8Array.from(bytes).buffer) };
}
