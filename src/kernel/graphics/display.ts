// The screen and the layers on it. No client can own a device, so it lies in the state database.
import { shareAgain, type Shared } from "../base/shared";
import { findState, storeState } from "../base/state_db";
import { Vec } from "../base/vec";
import { BusyLock } from "../sync/busy_lock";
import { composite, type Layer } from "./compositor";
import { type Colour, createFramebuffer, type Framebuffer } from "./framebuffer";
import { Rectangle } from "./rectangle";

export const SCREEN_WIDTH = 128;
export const SCREEN_HEIGHT = 96;
const DISPLAY_KEY = "display";

export class Display {
  readonly lock: Inline<BusyLock> = new BusyLock();
  background: Colour = 0;
  /** From the bottom to the top. */
  readonly layers: Inline<Vec<Own<Shared<Layer>>>> = new Vec<Own<Shared<Layer>>>();
  /** Covers every pixel of the screen that is out of date. */
  readonly damage: Inline<Rectangle> = new Rectangle(0, 0, SCREEN_WIDTH, SCREEN_HEIGHT);

  constructor(readonly screen: Own<Framebuffer>) {}

  setBackground(colour: Colour): void {
    using guard = this.lock.lock();
    this.background = colour;
    this.damage.set(new Rectangle(0, 0, SCREEN_WIDTH, SCREEN_HEIGHT));
  }

  /** Puts the layer on top, whether it was shown before or not. */
  raise(layer: Layer): void {
    using guard = this.lock.lock();
    this.unlist(layer);
    this.layers.push(shareAgain(layer));
  }

  hide(layer: Layer): void {
    using guard = this.lock.lock();
    this.unlist(layer);
  }

  private unlist(layer: Layer): void {
    this.damage.include(layer.place);
    for (let index = this.layers.length; index > 0; index--)
      if (this.layers.items[index - 1].target === layer) drop(this.layers.removeAt(index - 1));
  }

  move(layer: Layer, dx: i64, dy: i64): void {
    using guard = this.lock.lock();
    this.damage.include(layer.place);
    layer.place.moveBy(dx, dy);
    this.damage.include(layer.place);
  }

  /** Notes that this part of the layer, in the layer's own coordinates, was drawn on. */
  invalidate(layer: Layer, part: Rectangle): void {
    using guard = this.lock.lock();
    const changed = new Rectangle(part.left, part.top, part.right, part.bottom);
    changed.moveBy(layer.place.left, layer.place.top);
    this.damage.include(changed);
  }

  /** Brings the screen up to date. Nothing else changes its pixels. */
  refresh(): void {
    using guard = this.lock.lock();
    composite(this.screen, this.background, this.layers.items, this.damage);
    this.damage.set(new Rectangle(0, 0, 0, 0));
  }
}

/** Sets up the screen, unless that is done. Only one task at a time may call this. */
export function attachDisplay(): void {
  if (findState<Display>(DISPLAY_KEY) === null)
    storeState<Display>(DISPLAY_KEY, box(new Display(createFramebuffer(SCREEN_WIDTH, SCREEN_HEIGHT))));
}

export function theDisplay(): Display {
  return findState<Display>(DISPLAY_KEY)!;
}
