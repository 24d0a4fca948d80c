import { version } from "./greeter";

export function ask(): u64 {
  return version();
}
