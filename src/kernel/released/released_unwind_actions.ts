// `theseus-fi/kernel/base/unwind_actions`.
import { kernelNamespace } from "../cells/cell_registry";

export * from "../base/unwind_actions";

type Routine = (a: u64, b: u64, c: u64, d: u64, e: u64) => void;
type Retry = (routine: Routine, a: u64, b: u64, c: u64, d: u64, e: u64) => void;

/** Only an image with asynchronous tables ever declines. */
export function retry(routine: Routine, a: u64, b: u64, c: u64, d: u64, e: u64): void {
  const kernelRetry = kernelNamespace().findSymbol("__retry");
  if (kernelRetry === null) routine(a, b, c, d, e);
  else at<Retry>(kernelRetry.address)(routine, a, b, c, d, e);
}
