import { setFlagsFromString } from "node:v8";

/** Fifteen times V8's own. Code that is hot in a long campaign still reaches it within moments. */
const BYTECODE_BEFORE_OPTIMISING = 1_000_000;

let isTuned = false;

/** Call this once the workers have started: a changed flag voids Node's own cached code. */
export function tuneForBusyCores(): void {
  if (isTuned || parseInt(process.versions.node) !== 20) return;
  isTuned = true;
  // Node 20 has no tier between its baseline and its costly optimiser, which a small campaign does not earn back.
  setFlagsFromString(`--interrupt-budget=${BYTECODE_BEFORE_OPTIMISING}`);
  // A worker would wait for helpers that find no free core.
  setFlagsFromString("--no-parallel-scavenge");
}
