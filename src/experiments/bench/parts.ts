export const BENCH_PARTS = [
  "faults",
  "version",
  "peer",
  "instructions",
  "modes",
  "shortcuts",
  "translator",
  "workers",
  "start-up",
  "scaling",
] as const;
export type BenchPart = (typeof BENCH_PARTS)[number];

/** `scaling` takes ten times as long as `faults`, so it runs only when asked for. */
export const USUAL_PARTS = BENCH_PARTS.filter((part) => part !== "scaling");
