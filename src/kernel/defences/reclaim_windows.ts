// `reclaim-windows`: a window leaves the display once the task that last raised it is dead.
import { Vec } from "../base/vec";
import { currentTaskId } from "../cpu/cpu";
import type { Layer } from "../graphics/compositor";
import type { Display } from "../graphics/display";
import { isAlive } from "../tasks/task_list";

type LayerStep = (display: Display, layer: Layer) => void;

/** @value */
class Showing {
  constructor(
    readonly layer: Layer,
    readonly taskId: u64,
  ) {}
}

/** One for each layer on the display, whose lock guards this too. */
const SHOWINGS = new Vec<Showing>();

function forget(layer: Layer): void {
  for (let index = SHOWINGS.length; index > 0; index--)
    if (SHOWINGS.items[index - 1].layer === layer) SHOWINGS.removeAt(index - 1);
}

function findOrphan(display: Display): Layer | null {
  using guard = display.lock.lock();
  for (const showing of SHOWINGS.items) if (!isAlive(showing.taskId)) return showing.layer;
  return null;
}

/** @wraps ../graphics/display::Display::raise */
export function raiseAndRecord(plain: LayerStep, display: Display, layer: Layer): void {
  plain(display, layer);
  using guard = display.lock.lock();
  SHOWINGS.push(new Showing(layer, currentTaskId()));
}

/** @wraps ../graphics/display::Display::unlist */
export function unlistAndForget(plain: LayerStep, display: Display, layer: Layer): void {
  plain(display, layer);
  forget(layer);
}

/** @wraps ../graphics/display::Display::refresh */
export function refreshWithoutOrphans(plain: (display: Display) => void, display: Display): void {
  for (let orphan = findOrphan(display); orphan !== null; orphan = findOrphan(display)) display.hide(orphan);
  plain(display);
}
