import { print, printDecimal, printHex } from "../../kernel/base/serial";
import { hashOf } from "../../kernel/base/text";

/** A workload's result for people: how much it made, and a hash of it. The host judges the products themselves. */
export function printSummary(count: u64, unit: string, product: string): void {
  printDecimal(count);
  print(" ");
  print(unit);
  print(", hash ");
  printHex(hashOf(product));
}
