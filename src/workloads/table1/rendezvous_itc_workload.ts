// A stream of numbered messages through the rendezvous channel.
import { RendezvousChannel } from "../../kernel/ipc/rendezvous";
import { spawnRestartable } from "../../kernel/tasks/spawn";
import { theJournal } from "../runner/journal";
import {
  receiveMessages,
  type Receiver,
  receiverFrom,
  type Sender,
  senderOf,
  sendMessages,
} from "./message_stream";
import { printSummary } from "../runner/summary";

export const MESSAGES = 160;

type Channel = RendezvousChannel;

export function start(): void {
  const sender: Own<Sender<Channel>> = senderOf<Channel>(box(new RendezvousChannel()));
  const receiver: Own<Receiver<Channel>> = receiverFrom<Channel>(sender, MESSAGES);
  drop(spawnRestartable<Receiver<Channel>>("receiver", receiveMessages<Channel>, receiver));
  drop(spawnRestartable<Sender<Channel>>("sender", sendMessages<Channel>, sender));
}

export function printResult(): void {
  printSummary(MESSAGES, "messages", theJournal().text);
}
