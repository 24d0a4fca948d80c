// What the two channel workloads share. The sender starts, as in the authors' IPC experiment, and counts from 0 until
// the channel closes. The receiver writes messages in the journal until it has enough, and then closes the channel.
import { hasOption } from "../../kernel/base/options";
import { share, shareAgain, type Shared } from "../../kernel/base/shared";
import { type HeapString, heapStringOf } from "../../kernel/ipc/heap_string";
import { noteProgress } from "../../kernel/base/progress";
import { schedule } from "../../kernel/tasks/scheduler";
import { stopRestarting } from "../../kernel/tasks/spawn";
import type { TaskRef } from "../../kernel/tasks/task";
import { TASKS, TASKS_LOCK } from "../../kernel/tasks/task_list";
import { awaitStart, beginAttempt, finishJob } from "../runner/job";
import { emptiedJournal } from "../runner/journal";

export interface Channel {
  references: u64;
  closed: boolean;
  send(message: Own<HeapString>): boolean;
  receive(): Own<HeapString> | null;
  close(): void;
}

export class Sender<C extends Channel> {
  /** Left alone, the sender comes to the channel first. */
  letsReceiverGoFirst: boolean = hasOption("receiver-first");

  constructor(readonly channel: Own<Shared<C>>) {}
}

export class Receiver<C extends Channel> {
  /** The journal is complete, and only the closing is left to do. */
  satisfied: boolean = false;

  constructor(
    readonly channel: Own<Shared<C>>,
    readonly wanted: u64,
    /** The sending task's argument, which its restarts keep. */
    readonly senderArgument: u64,
  ) {}
}

export function senderOf<C extends Channel>(channel: Own<C>): Own<Sender<C>> {
  return box(new Sender<C>(share<C>(channel)));
}

export function receiverFrom<C extends Channel>(sender: Sender<C>, wanted: u64): Own<Receiver<C>> {
  return box(new Receiver<C>(shareAgain<C>(sender.channel.target), wanted, addressOf(sender)));
}

/** @noinline */
export function numberedMessage(index: u64): Own<HeapString> {
  const message: Own<HeapString> = heapStringOf("message ");
  message.appendDecimal(index);
  return message;
}

export function sendMessages<C extends Channel>(sender: Sender<C>): u64 {
  beginAttempt();
  if (sender.letsReceiverGoFirst) schedule();
  const channel = sender.channel.target;
  let index: u64 = 0;
  while (channel.send(numberedMessage(index))) index++;
  if (!channel.closed) return 1;
  stopRestarting();
  return 0;
}

function taskWithArgument(argument: u64): Own<TaskRef> | null {
  using guard = TASKS_LOCK.lock();
  for (const task of TASKS.items) if (task.target.argument === argument) return shareAgain(task.target);
  return null;
}

/** Sleeps until the task and all its restarts have ended. */
export function joinRestartable(argument: u64): void {
  for (;;) {
    using task = taskWithArgument(argument);
    if (task === null) return;
    task.target.join();
  }
}

/** @noinline */
export function writeDown(text: string, journal: HeapString): void {
  journal.append(text);
  journal.append("\n");
  noteProgress();
}

export function receiveMessages<C extends Channel>(receiver: Receiver<C>): u64 {
  awaitStart();
  const channel = receiver.channel.target;
  if (!receiver.satisfied) {
    const journal = emptiedJournal();
    for (let count: u64 = 0; count < receiver.wanted; count++) {
      using message = channel.receive();
      if (message === null) return 1;
      writeDown(message.text, journal);
    }
    receiver.satisfied = true;
  }
  channel.close();
  joinRestartable(receiver.senderArgument);
  finishJob();
  return 0;
}
