// Stacks opaque layers on a target. It keeps no state: its caller says what has changed.
import { copyBytes } from "../base/memory_routines";
import type { Shared } from "../base/shared";
import type { Colour, Framebuffer } from "./framebuffer";
import { Rectangle } from "./rectangle";
import { fillRectangle } from "./shapes";

export class Layer {
  references: u64 = 0;
  /** Where it lies on the target. It has its pixels' size. */
  readonly place: Inline<Rectangle> = new Rectangle(0, 0, 0, 0);

  constructor(readonly pixels: Own<Framebuffer>) {}
}

function copyLayer(target: Framebuffer, layer: Layer, area: Rectangle): void {
  const place = layer.place;
  const part = new Rectangle(0, 0, target.width, target.height);
  part.clipTo(area);
  part.clipTo(place);
  if (part.empty) return;
  for (let y = part.top; y < part.bottom; y++) {
    const source = layer.pixels.span(y - place.top, part.left - place.left, part.right - place.left);
    copyBytes(
      target.span(y, part.left, part.right).address,
      source.address,
      source.length * sizeOf<Colour>(),
    );
  }
}

/** Paints `area` anew: the background, and then the layers from the first to the last. */
export function composite(
  target: Framebuffer,
  background: Colour,
  layers: Slice<Own<Shared<Layer>>>,
  area: Rectangle,
): void {
  fillRectangle(target, area, background);
  for (const layer of layers) copyLayer(target, layer.target, area);
}
