// All that a replay knows of an operating system. src/systems holds the implementations.
import type { Sign } from "../injector/evidence.js";
import type { Target } from "../injector/target.js";
import type { Hooks } from "./hooks.js";
import type { Product } from "./product.js";
import type { Note } from "./story.js";

/** One serves any number of replays. */
export interface Storyteller {
  /** Whether it may have exceptions in a good run, as for paging on demand. Those are not told. */
  readonly hasRoutineExceptions?: boolean;
  /** Called at time 0. It keeps `hooks.map` filled with the guest's code, and notes what the system does. */
  follow(hooks: Hooks, note: Note): Narration;
  /**
   * Called at time 0. Its result is called at the end of a completed run. Without one, a run's product is the lines
   * of its observer's `result`.
   */
  productReader?(target: Target, workload: string): (() => Product) | undefined;
}

export interface Narration {
  /** Called at the run's end, with the observer's signs, for what can be noted only then. */
  close(signs: readonly Sign[]): void;
}
