// Four senders count over three channels while the channels change underneath them. A sender writes down `a>N` when
// its send has returned, and a receiver `a<N` when it has the message.
import { parseDecimal } from "../../../kernel/base/text";
import { type HeapString, heapStringOf } from "../../../kernel/ipc/heap_string";
import { schedule } from "../../../kernel/tasks/scheduler";
import { spawnRestartable, stopRestarting } from "../../../kernel/tasks/spawn";
import { awaitStart } from "../../runner/job";
import { openChannel, tryReceive, trySend } from "../before/channel";
import { addWorker, isStopping, printOutcome, record, startStudy } from "./case_driver";

const LINES_AFTER_UPDATE = 200;
/** A sender's last message. */
const FAREWELL = "";

class Sender {
  next: u64 = 0;

  constructor(
    readonly name: string,
    readonly channel: usize,
  ) {}
}

class Receiver {
  constructor(
    readonly channel: usize,
    public sendersLeft: u64,
    /** It lets others run between messages, so it is mostly the senders who wait. */
    readonly isSlow: boolean,
  ) {}
}

function send(sender: Sender): u64 {
  awaitStart();
  while (!isStopping()) {
    using message = heapStringOf(sender.name);
    message.appendDecimal(sender.next);
    if (!trySend(sender.channel, message.text)) continue;
    record(sender.name, ">", sender.next++);
  }
  while (!trySend(sender.channel, FAREWELL));
  stopRestarting();
  return 0;
}

function receive(receiver: Receiver): u64 {
  awaitStart();
  while (receiver.sendersLeft > 0) {
    const message: Own<HeapString> | null = tryReceive(receiver.channel);
    if (message === null) continue;
    const text = message.text;
    if (text === FAREWELL) receiver.sendersLeft--;
    else record(text.slice(0, 1), "<", parseDecimal(text.slice(1, text.length)));
    if (receiver.isSlow) schedule();
  }
  stopRestarting();
  return 0;
}

/** Each letter of `senders` names one. The receiver is named after all of them. */
function connect(senders: string, receiverName: string, isSlow: boolean): void {
  const channel = openChannel();
  const receiver: Own<Receiver> = box(new Receiver(channel, senders.length, isSlow));
  addWorker(addressOf(receiver));
  drop(spawnRestartable<Receiver>(receiverName, receive, receiver));
  for (let index: usize = 0; index < senders.length; index++) {
    const name = senders.slice(index, index + 1);
    const sender: Own<Sender> = box(new Sender(name, channel));
    addWorker(addressOf(sender));
    drop(spawnRestartable<Sender>(name, send, sender));
  }
}

export function start(): void {
  startStudy("channel.update", LINES_AFTER_UPDATE);
  connect("a", "from a", false);
  connect("b", "from b", true);
  connect("cd", "from cd", true);
}

export function printResult(): void {
  printOutcome();
}
