import type { Target } from "../../../injector/target.js";
import type { Product } from "../../../replay/product.js";
import type { Hooks } from "../../../replay/hooks.js";
import type { Note } from "../../../replay/story.js";
import type { Narration, Storyteller } from "../../../replay/storyteller.js";
import { GuestTypes } from "../../compiled/guest-memory.js";
import type { GuestOptions } from "../source.js";
import { followLoadedCells } from "./loaded-cells.js";
import { productReader } from "./products.js";
import { followRecovery } from "./recovery.js";

export class TheseusStoryteller implements Storyteller {
  private readonly types: GuestTypes;

  constructor(private readonly guest: GuestOptions) {
    this.types = new GuestTypes(guest.layouts);
  }

  follow(hooks: Hooks, note: Note): Narration {
    followLoadedCells(hooks, this.guest);
    return { close: followRecovery(hooks, this.types, note) };
  }

  productReader(target: Target, workload: string): (() => Product) | undefined {
    return productReader(target, this.guest, workload);
  }
}
