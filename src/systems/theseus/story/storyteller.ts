import { ObjectInfo } from "../../../binary/dwarf/object-info.js";
import type { LoadedCell } from "../../../replay/debug/code-map.js";
import type { Hooks } from "../../../replay/hooks.js";
import type { Note } from "../../../replay/story.js";
import type { Narration, Storyteller } from "../../../replay/storyteller.js";
import { GuestTypes } from "../../compiled/guest-memory.js";
import { objectsOf, staticCells } from "../../compiled/static-cells.js";
import type { UserCell } from "../../system.js";
import { studyObjects } from "../evolution/studies.js";
import { DRIVER } from "../own-cells/adopt.js";
import type { GuestOptions } from "../source.js";
import { followLoadedCells } from "./loaded-cells.js";
import { followRecovery } from "./recovery.js";

export class TheseusStoryteller implements Storyteller {
  private readonly types: GuestTypes;
  /** By cell, with debugging information. A user's cell is made of two. */
  private readonly objects = new Map<string, ObjectInfo[]>();
  private readonly staticCells: LoadedCell[];

  constructor(
    private readonly guest: GuestOptions,
    userCells: readonly UserCell[] = [],
  ) {
    const { settings, layouts, symbols, cellNames } = guest;
    this.types = new GuestTypes(layouts);
    const own = objectsOf("theseus", settings.unwind);
    this.staticCells = staticCells(own, symbols);
    for (const info of own) this.objects.set(info.cell, [info]);
    if (this.types.has("live_update"))
      for (const { name, bytes } of studyObjects(settings.unwind))
        this.objects.set(name, [new ObjectInfo(name, bytes)]);
    for (const { workload, object } of userCells)
      this.objects.set(cellNames[workload], [
        ...objectsOf(DRIVER, settings.unwind),
        new ObjectInfo(cellNames[workload], object),
      ]);
  }

  follow(hooks: Hooks, note: Note): Narration {
    followLoadedCells(hooks, this.guest, this.objects, this.staticCells);
    return { close: followRecovery(hooks, this.types, note) };
  }
}
