import { crosscheck, type CrosscheckRequest } from "../../src/crosscheck/crosscheck.js";

/** Repeats faults of a result folder in one QEMU at a time. */
export async function inQemu(folder: string, faults: CrosscheckRequest["faults"]) {
  const { signal } = new AbortController();
  return (await crosscheck({ folder, faults, workers: 1, signal, onProgress() {} })).comparisons;
}
