import { exit } from "../library/system";

export function main(): never {
  exit(0);
}
