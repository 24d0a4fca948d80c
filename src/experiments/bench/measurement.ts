/** One row of bench.csv. Its ratio is `ours` over `baseline`. */
export interface Measurement {
  measure: string;
  ours: number;
  baseline: number;
  baselineName: string;
  unit: string;
}

/** The faults on which the peer and we differ. */
export const PEER_FILE = "peer-differences.csv";

export interface Findings {
  measurements: Measurement[];
  /** Sentences to print below the table. */
  notes: string[];
  /** Further files for the result folder, by name. */
  files?: Record<string, string>;
  /** Two runs that had to give the same result did not. */
  disagreement?: string;
}

export interface BenchSettings {
  /** A campaign file, or undefined for the paper's campaign. */
  file: string | undefined;
  /** Of each timed campaign. */
  faults: number;
  /** The first so many of them also run in QEMU. */
  qemuFaults: number;
  /** The first so many of them also run without shortcuts, and without the translator. */
  comparedFaults: number;
  /** Of the smaller campaign of `scaling`. */
  scaledFaults: number;
  /** How often each short campaign is timed. */
  repeat: number;
  /** The bits of each register that the peer and we flip. */
  peerBits: readonly number[];
  workers: number;
}

export function secondsSince(began: number): number {
  return (performance.now() - began) / 1000;
}
