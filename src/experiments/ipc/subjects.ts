// What the experiment must know of each kernel, beyond the injector's description of it.
import { GuestMemory, type GuestTypes } from "../../systems/compiled/guest-memory.js";
import { Microkernel } from "../../systems/microkernel/kernel.js";
import type { GuestImage } from "../../systems/compiled/guest-image.js";
import { CellCopies, Hooks } from "../../systems/theseus/observer/cell-copies.js";
import { Kernel } from "../../systems/theseus/memory/kernel.js";
import { channelOf } from "../../systems/theseus/memory/rendezvous-channel.js";
import { liveTasks, stoppedCpu, TASK } from "../../systems/theseus/memory/tasks.js";
import type { Target } from "../../injector/target.js";
import { STRUCK_MESSAGE, type System } from "./cases.js";

export interface Subject {
  types: GuestTypes;
  struckMessage: number;
  /** The sender calls it with a message's number, as it goes on from the one before. */
  compose: string;
  /** The receiver calls it with the text of each message. */
  writeDown: string;
  /** Where the two sides reach the state that they share. */
  arrivals: { sender: string; receiver: string };
  /** Further functions that a story mentions, each with what a call of it means. */
  landmarks: Record<string, string>;
  /** Sets breakpoints. The result gives the symbol that a stop is at, or an empty string for a stop that is at none. */
  watch(target: Target, symbols: readonly string[]): (address: bigint) => string;
  /** The name of the task or process that is running. */
  actor(target: Target): string;
  /** The IPC layer's state, in words. */
  describe(target: Target): string;
}

function memberOf(members: Readonly<Record<string, number>>, value: number): string {
  return Object.keys(members).find((name) => members[name] === value) ?? String(value);
}

function theseus(start: Target, options: GuestImage): Subject {
  const kernel = new Kernel(start, options);
  const { types } = kernel;
  const { address } = channelOf(liveTasks(kernel.memory, kernel.symbol("task_list::TASKS").start));
  const channel = "rendezvous::RendezvousChannel";
  const reset = "reset_channels::resetChannel";
  return {
    types,
    struckMessage: STRUCK_MESSAGE.theseus,
    compose: "message_stream::numberedMessage",
    writeDown: "message_stream::writeDown",
    arrivals: { sender: `${channel}::meetReceiver`, receiver: `${channel}::meetSender` },
    landmarks: kernel.findSymbol(reset) === undefined ? {} : { [reset]: "resets the channel" },
    watch(target, symbols): (address: bigint) => string {
      const copies = new CellCopies(target, new Hooks(kernel, symbols));
      return (stop) => copies.arriveAt(stop);
    },
    actor: (target) => stoppedCpu(new GuestMemory(target, types), target).follow("task", TASK).name("name"),
    describe(target): string {
      const object = new GuestMemory(target, types).object(channel, address);
      const [sender, receiver] = ["senderToken", "receiverToken"].map((token) =>
        object.inside(token, "token::Token").get("holder") === 0 ? "free" : "taken",
      );
      const state = memberOf(types.enumeration("rendezvous", "Exchange"), object.get("state"));
      return `the state is ${state}, the sender token ${sender} and the receiver token ${receiver}`;
    },
  };
}

function microkernel(_start: Target, options: GuestImage): Subject {
  const kernel = new Microkernel(options);
  const { types } = kernel;
  const actor = (target: Target): string =>
    kernel.runningProcess(new GuestMemory(target, types)).name("program");
  return {
    types,
    struckMessage: STRUCK_MESSAGE.microkernel,
    compose: "sender::numberMessage",
    writeDown: "receiver::writeDown",
    arrivals: { sender: "ipc::send", receiver: "ipc::receive" },
    landmarks: { "lifecycle::endProcess": "ends" },
    watch(target, symbols): (address: bigint) => string {
      for (const symbol of symbols) target.setBreakpoint(BigInt(kernel.addressOf(symbol)));
      // Programs share their addresses, so a program's symbol counts only while that program runs.
      const isMeant = (symbol: string, stop: number): boolean =>
        kernel.addressOf(symbol) === stop &&
        (kernel.symbolAt(stop) !== undefined || symbol.startsWith(`${actor(target)}::`));
      return (stop) => symbols.find((symbol) => isMeant(symbol, Number(stop))) ?? "";
    },
    actor,
    describe(target): string {
      const memory = new GuestMemory(target, types);
      const [sender, receiver] = ["SENDER", "RECEIVER"].map((name) =>
        kernel.mailbox(memory, types.constant("reincarnation_server", name)),
      );
      const [senderState, receiverState] = [sender, receiver].map((mailbox) =>
        memberOf(
          types.enumeration("process", "ProcessState"),
          mailbox.follow("owner", "process::Process").get("state"),
        ),
      );
      const mailbox = receiver.get("isFull") === 0 ? "empty" : "full";
      return `the sender is ${senderState}, the receiver ${receiverState} and its mailbox ${mailbox}`;
    },
  };
}

/** Each takes the guest at the workload's start. */
export const SUBJECTS: Record<System, (start: Target, options: GuestImage) => Subject> = {
  theseus,
  microkernel,
};
