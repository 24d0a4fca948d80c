// The channel of the rendezvous-itc workload, which lies on the heap.
import type { GuestObject } from "../../compiled/guest-memory.js";
import type { Range } from "./collections.js";

const CHANNEL = "rendezvous::RendezvousChannel";
const WAIT_QUEUE = "wait_queue::WaitQueue";

/** Both tasks' arguments start with their handle to it. */
export function channelOf(tasks: readonly GuestObject[]): GuestObject {
  const sender = tasks.find((task) => task.name("name") === "sender");
  if (sender === undefined) throw new Error("no task is called sender");
  return sender.memory.object(CHANNEL, sender.memory.word(sender.get("argument")));
}

/** The channel and its two wait queues. */
export function channelParts(tasks: readonly GuestObject[]): (Range & { name: string })[] {
  const channel = channelOf(tasks);
  const { types } = channel.memory;
  const queues = ["senderToken", "receiverToken"].map((token) => ({
    name: `${token}.waiters`,
    start: channel.inside(token, "token::Token").get("waiters"),
    size: types.layout(WAIT_QUEUE).size,
  }));
  return [{ name: "channel", start: channel.address, size: types.layout(CHANNEL).size }, ...queues];
}
