// All that a replay knows of an operating system. src/systems holds the implementations.
import type { Sign } from "../injector/evidence.js";
import type { Hooks } from "./hooks.js";
import type { Note } from "./story.js";

/** One serves any number of replays. */
export interface Storyteller {
  /** Called at time 0. It keeps `hooks.map` filled with the guest's code, and notes what the system does. */
  follow(hooks: Hooks, note: Note): Narration;
}

export interface Narration {
  /** Called at the run's end, with the observer's signs, for what can be noted only then. */
  close(signs: readonly Sign[]): void;
}
