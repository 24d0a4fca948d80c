// Sends "message 0", "message 1" and so on. After a restart it counts from 0 again. Like MINIX's input server,
// which sends in the authors' experiment, it goes on to the next message when the kernel refuses one.
import { copyBytes } from "../../kernel/base/memory_routines";
import { Message, Status } from "../abi";
import { MAX_DIGITS, numeral } from "../library/numerals";
import { send, yieldProcessor } from "../library/system";
import { RECEIVER } from "./reincarnation_server";

function append(message: Message, text: string): void {
  const room = message.payload.slice(message.length, message.length + text.length);
  copyBytes(room.address, bytesOf(text).address, text.length);
  message.length += text.length;
}

/** @noinline */
function numberMessage(index: u64, message: Message): void {
  const digits = fixedArray<u8, typeof MAX_DIGITS>();
  message.length = 0;
  append(message, "message ");
  append(message, numeral(index, 10, digits));
}

export function main(): never {
  const message = new Message();
  for (let index: u64 = 0; ; index++) {
    numberMessage(index, message);
    while (send(RECEIVER, message) === Status.DeadPeer) yieldProcessor();
  }
}
