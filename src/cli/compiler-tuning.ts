import { setFlagsFromString } from "node:v8";

/** Fifteen times V8's own. Code that is hot in a long campaign still reaches it within moments. */
const BYTECODE_BEFORE_OPTIMISING = 1_000_000;

let isTuned = false;

/**
 * Node 20 has no tier between its baseline and its costly optimiser, which takes more of a small campaign's processor
 * time than it gives back. Call this once the workers have started: a changed flag voids Node's own cached code.
 */
export function optimiseOnlyHotCode(): void {
  if (isTuned || parseInt(process.versions.node) !== 20) return;
  isTuned = true;
  setFlagsFromString(`--interrupt-budget=${BYTECODE_BEFORE_OPTIMISING}`);
}
