import { INIT, Message, Status } from "../abi";
import { exit, receive, send } from "../library/system";
import { REPEATS } from "./lmbench_process";

export function main(): never {
  const message = new Message();
  for (let count: u64 = 0; count < REPEATS; count++)
    if (receive(INIT, message) !== Status.Ok || send(INIT, message) !== Status.Ok) exit(1);
  exit(0);
}
