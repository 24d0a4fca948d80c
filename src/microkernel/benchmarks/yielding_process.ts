import { exit, yieldProcessor } from "../library/system";
import { REPEATS } from "./lmbench_process";

export function main(): never {
  for (let count: u64 = 0; count < 2 * REPEATS; count++) yieldProcessor();
  exit(0);
}
