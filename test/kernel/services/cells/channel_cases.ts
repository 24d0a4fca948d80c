import { powerOff } from "../../../../src/kernel/base/power";
import { print, printDecimal } from "../../../../src/kernel/base/serial";
import { BufferedChannel } from "../../../../src/kernel/ipc/buffered_channel";
import { type HeapString, heapStringOf } from "../../../../src/kernel/ipc/heap_string";
import { Exchange, RendezvousChannel } from "../../../../src/kernel/ipc/rendezvous";
import { kernelNamespace } from "../../../../src/kernel/cells/cell_registry";
import type { Task } from "../../../../src/kernel/tasks/task";
import { hasOption } from "../../../../src/kernel/base/options";
import { sleep } from "../../../../src/kernel/tasks/alarm";
import { spawn } from "../../../../src/kernel/tasks/spawn";

/** Time slices after which every other task has gone to sleep. */
const SETTLE = 8;
const PER_SENDER = 40;

function showNumber(label: string, value: u64): void {
  print(label);
  printDecimal(value);
  print("\n");
}

function showMessage(label: string, message: Own<HeapString> | null): void {
  print(label);
  if (message === null) print("none");
  else print(message.text);
  print("\n");
}

function showState(label: string, channel: RendezvousChannel): void {
  print(label);
  printDecimal(u64(channel.state));
  print(channel.senderToken.holder === 0 ? " free" : " taken");
  print(channel.receiverToken.holder === 0 ? " free\n" : " taken\n");
}

function sendOne(channel: u64): u64 {
  return u64(at<RendezvousChannel>(channel).send(heapStringOf("hello")));
}

function receiveOne(channel: u64): u64 {
  using message = at<RendezvousChannel>(channel).receive();
  if (message === null) return 0;
  return message.text.length;
}

function meetInBothOrders(): void {
  using channel = box(new RendezvousChannel());
  using sender = spawn("sender", sendOne, addressOf(channel));
  sleep(SETTLE);
  showState("sender waits=", channel);
  showMessage("from a waiting sender=", channel.receive());
  sender.target.join();
  showState("after the sender=", channel);

  using receiver = spawn("receiver", receiveOne, addressOf(channel));
  sleep(SETTLE);
  showState("receiver waits=", channel);
  channel.send(heapStringOf("seven.."));
  receiver.target.join();
  showNumber("to a waiting receiver=", receiver.target.exitValue);
  showState("after the receiver=", channel);
}

function findImpossibleState(): void {
  using channel = box(new RendezvousChannel());
  channel.state = Exchange.ReceiverFinishedFirst;
  showNumber("impossible send=", sendOne(addressOf(channel)));
  showMessage("impossible receive=", channel.receive());
  showState("left as it was=", channel);
}

/** What assigning to the authors' enum does in Rust: the old state's waiter and message are dropped with it. */
function replaceStateUnderWaitingSender(): void {
  using channel = box(new RendezvousChannel());
  using sender = spawn("sender", sendOne, addressOf(channel));
  sleep(SETTLE);
  channel.state = Exchange.ReceiverFinishedFirst;
  channel.message = null;
  channel.waiter = null;
  sender.target.join();
  showNumber("send under a replaced state=", sender.target.exitValue);
  showState("after the replacement=", channel);
}

function keepToken(channel: u64): u64 {
  leak(at<RendezvousChannel>(channel).senderToken.acquire());
  return 0;
}

function outwaitDeadHolder(): void {
  using channel = box(new RendezvousChannel());
  using holder = spawn("holder", keepToken, addressOf(channel));
  holder.target.join();
  using sender = spawn("sender", sendOne, addressOf(channel));
  sleep(SETTLE / 2);
  showState("before the time-out=", channel);
  sleep(2 * SETTLE);
  showMessage("after the time-out=", channel.receive());
  sender.target.join();
}

function interruptWaitingSender(): void {
  using channel = box(new RendezvousChannel());
  using killed = spawn("killed", sendOne, addressOf(channel));
  sleep(SETTLE);
  at<(task: Task) => void>(kernelNamespace().findSymbol("watchdog::requestKill")!.address)(killed.target);
  showNumber("killed sender returned=", u64(killed.target.join()));
  showState("after the kill=", channel);
}

function closeUnderWaitingSender(): void {
  using channel = box(new RendezvousChannel());
  using sender = spawn("sender", sendOne, addressOf(channel));
  sleep(SETTLE);
  channel.close();
  sender.target.join();
  showNumber("send while closing=", sender.target.exitValue);
}

function sendMany(channel: u64): u64 {
  for (let index: u64 = 0; index < PER_SENDER; index++) {
    const message: Own<HeapString> = heapStringOf("");
    message.appendDecimal(index);
    if (!at<RendezvousChannel>(channel).send(message)) return 1;
  }
  return 0;
}

function shareAmongSenders(): void {
  using channel = box(new RendezvousChannel());
  using first = spawn("first", sendMany, addressOf(channel));
  using second = spawn("second", sendMany, addressOf(channel));
  print("two senders=");
  for (let count: u64 = 0; count < 2 * PER_SENDER; count++) {
    using message = channel.receive();
    print(message!.text);
    print(" ");
  }
  print("\n");
  first.target.join();
  second.target.join();
}

function fillBuffer(channel: u64): u64 {
  for (let index: u64 = 0; ; index++) {
    const message: Own<HeapString> = heapStringOf("");
    message.appendDecimal(index);
    if (!at<BufferedChannel>(channel).send(message)) return index;
  }
}

function useBuffer(): void {
  using channel = box(new BufferedChannel());
  showMessage("empty buffer=", channel.tryReceive());
  using sender = spawn("sender", fillBuffer, addressOf(channel));
  sleep(SETTLE);
  showNumber("sent ahead=", channel.sent);
  print("buffered=");
  for (let count: u64 = 0; count < PER_SENDER; count++) {
    using message = channel.receive();
    print(message!.text);
    print(" ");
  }
  print("\n");
  sleep(SETTLE);
  channel.close();
  sender.target.join();
  showNumber("sent until closed=", sender.target.exitValue);
  showMessage("closed buffer=", channel.receive());
}

function bufferMany(channel: u64): u64 {
  for (let index: u64 = 0; index < PER_SENDER; index++) {
    const message: Own<HeapString> = heapStringOf("");
    message.appendDecimal(index);
    at<BufferedChannel>(channel).send(message);
  }
  return 0;
}

function shareBuffer(): void {
  using channel = box(new BufferedChannel());
  using first = spawn("first", bufferMany, addressOf(channel));
  using second = spawn("second", bufferMany, addressOf(channel));
  print("two buffered senders=");
  for (let count: u64 = 0; count < 2 * PER_SENDER; count++) {
    using message = channel.receive();
    print(message!.text);
    print(" ");
  }
  print("\n");
  first.target.join();
  second.target.join();
}

/** What a sender leaves behind if it dies just after it has claimed a place. */
function abandonPlace(): void {
  using channel = box(new BufferedChannel());
  channel.sent++;
  channel.send(heapStringOf("next"));
  showMessage("behind an abandoned place=", channel.tryReceive());
}

export function main(): u64 {
  if (hasOption("reset-channels")) {
    outwaitDeadHolder();
    return 0;
  }
  meetInBothOrders();
  findImpossibleState();
  replaceStateUnderWaitingSender();
  interruptWaitingSender();
  closeUnderWaitingSender();
  shareAmongSenders();
  useBuffer();
  shareBuffer();
  abandonPlace();
  powerOff(0);
}
