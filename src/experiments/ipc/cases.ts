// The paper's 13 IPC faults, as data. Each injection does to our kernel what the authors' patch does to theirs:
// theseus-os/Theseus, osdi20ae/ipc_fault_comparison, and the branches of theseus-os/minix_osdi_ae.
import { type Corruption, FOLLOW, type Injection, type Place, type Trigger } from "./injection.js";

export type System = "theseus" | "microkernel";
export type IpcOutcome = "recovered" | "hung" | "crashed" | "message-lost";

export interface IpcCase {
  name: string;
  fault: string;
  /** For comparison only. The microkernel's is the authors' result for MINIX 3. */
  published: Record<System, IpcOutcome>;
  injections: Record<System, Injection>;
}

/** The authors strike Theseus's first message, and one of MINIX's in mid-stream. */
export const STRUCK_MESSAGE: Record<System, number> = { theseus: 0, microkernel: 5 };
/** The authors count a run as recovered once this message arrives. */
export const WITNESS_MESSAGE = 10;

const UNMAPPED = 0xdead_beefn;
const WILD_WRITE: Corruption = { kind: "wild-access", access: "write", address: 0x5050_dead_beefn };
const WILD_READ: Corruption = { kind: "wild-access", access: "read", address: UNMAPPED };

const CHANNEL = "rendezvous::RendezvousChannel";

function channelField(...path: [string, ...string[]]): Place {
  return { base: "rdi", path: [`${CHANNEL}.${path[0]}`, ...path.slice(1)] };
}

function inChannel(method: string, moment: Trigger["moment"] = "entry"): Trigger {
  return { symbol: `${CHANNEL}::${method}`, hit: STRUCK_MESSAGE.theseus + 1, moment };
}

function inIpc(name: string, moment: Trigger["moment"] = "entry", when?: Trigger["when"]): Trigger {
  return { symbol: `ipc::${name}`, hit: STRUCK_MESSAGE.microkernel + 1, moment, when };
}

function register(name: "rdi" | "rdx", value: bigint): Corruption {
  return { kind: "register", register: name, value };
}

function stringBuffer(trigger: Trigger, base: Place["base"], value: bigint): Injection {
  const place = { base, path: ["heap_string::HeapString.bytes", "vec::Vec<u8>.address"] };
  return {
    trigger,
    corruption: { kind: "overwrite", place, value },
    hits: "the string's pointer to its bytes",
  };
}

/** The patch sends the task to the wait queue although the token is free, so the token seems taken too. */
function tokenQueue(method: string, side: "sender" | "receiver"): Injection {
  const field = (name: string): Place => channelField(`${side}Token`, `token::Token.${name}`);
  return {
    trigger: inChannel(method),
    corruption: { kind: "misread", place: field("waiters"), value: UNMAPPED },
    alongWith: [{ kind: "misread", place: field("holder"), value: 1n }],
    hits: `the pointer to the ${side} token's wait queue`,
  };
}

/** The patch assigns to a Rust enum, which drops the old state: its message goes, and its guard wakes the waiter. */
function falseState(trigger: Trigger): Injection {
  return {
    trigger,
    corruption: {
      kind: "overwrite",
      place: channelField("state"),
      value: "rendezvous::Exchange.ReceiverFinishedFirst",
    },
    alongWith: [
      {
        kind: "overwrite",
        place: channelField("waiter", FOLLOW, "task::Task.state"),
        value: "task::RunState.Runnable",
      },
      { kind: "overwrite", place: channelField("waiter"), value: 0n },
      { kind: "overwrite", place: channelField("message"), value: 0n },
    ],
    hits: "the channel's state",
  };
}

const OWNER_STATE = ["ipc::Mailbox.owner", FOLLOW, "process::Process.state"];
const RECEIVER_WAITS = {
  place: { base: "rsi", path: OWNER_STATE },
  value: "process::ProcessState.Receiving",
} as const;
const SENDER_IS_QUEUED = {
  place: { base: "rdi", path: ["ipc::Mailbox.firstSender", FOLLOW, ...OWNER_STATE] },
  value: "process::ProcessState.Sending",
} as const;

function fullFlag(trigger: Trigger, base: Place["base"], value: bigint): Injection {
  return {
    trigger,
    corruption: { kind: "overwrite", place: { base, path: ["ipc::Mailbox.isFull"] }, value },
    hits: "the flag that the receiver's mailbox is full",
  };
}

export const CASES: readonly IpcCase[] = [
  {
    name: "s1",
    fault: "A wild access faults on entry to send",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: { trigger: inChannel("send"), corruption: WILD_WRITE, hits: "the first instruction of send" },
      microkernel: { trigger: inIpc("send"), corruption: WILD_READ, hits: "the first instruction of send" },
    },
  },
  {
    name: "s2",
    fault: "The message pointer is null in send",
    published: { theseus: "recovered", microkernel: "message-lost" },
    injections: {
      theseus: stringBuffer(inChannel("send"), "rsi", 0n),
      microkernel: {
        trigger: inIpc("send"),
        corruption: register("rdx", 0n),
        hits: "the pointer to the sender's message",
      },
    },
  },
  {
    name: "s3",
    fault: "The message pointer is unmapped in send",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: stringBuffer(inChannel("send"), "rsi", UNMAPPED),
      microkernel: {
        trigger: inIpc("send"),
        corruption: WILD_READ,
        hits: "an unchecked use of the message pointer",
      },
    },
  },
  {
    name: "s4",
    fault: "The pointer to the sending end is unmapped",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: {
        trigger: inChannel("send"),
        corruption: register("rdi", UNMAPPED),
        hits: "the pointer to the channel",
      },
      microkernel: {
        trigger: inIpc("send"),
        corruption: register("rdi", UNMAPPED),
        hits: "the pointer to the sender's mailbox",
      },
    },
  },
  {
    name: "s5",
    fault: "The wait-queue pointer is unmapped in send",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: tokenQueue("send", "sender"),
      microkernel: {
        trigger: inIpc("send"),
        corruption: { kind: "wild-access", access: "write", address: 0n },
        hits: "a use of the pointer to the queue of senders",
      },
    },
  },
  {
    name: "s6",
    fault: "An empty channel is not in its first state as a send starts",
    published: { theseus: "hung", microkernel: "crashed" },
    injections: {
      theseus: falseState(inChannel("meetReceiver")),
      microkernel: {
        trigger: inIpc("send", "return", RECEIVER_WAITS),
        corruption: { kind: "overwrite", ...RECEIVER_WAITS },
        hits: "the state of the receiver that send has just woken",
      },
    },
  },
  {
    name: "s7",
    fault: "The state is not brought up to date after a send",
    published: { theseus: "hung", microkernel: "message-lost" },
    injections: {
      theseus: falseState(inChannel("send", "return")),
      microkernel: fullFlag(inIpc("send", "return", RECEIVER_WAITS), "rsi", 0n),
    },
  },
  {
    name: "r1",
    fault: "The pointer to the receiving end is unmapped",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: {
        trigger: inChannel("receive"),
        corruption: register("rdi", UNMAPPED),
        hits: "the pointer to the channel",
      },
      microkernel: {
        trigger: inIpc("receive"),
        corruption: register("rdi", UNMAPPED),
        hits: "the pointer to the receiver's mailbox",
      },
    },
  },
  {
    name: "r2",
    fault: "An empty channel is not in its first state as a receive starts",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: falseState(inChannel("meetSender")),
      microkernel: fullFlag(inIpc("receive"), "rdi", 1n),
    },
  },
  {
    name: "r3",
    fault: "A wild access faults on entry to receive",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: {
        trigger: inChannel("receive"),
        corruption: WILD_WRITE,
        hits: "the first instruction of receive",
      },
      microkernel: {
        trigger: inIpc("receive"),
        corruption: WILD_READ,
        hits: "the first instruction of receive",
      },
    },
  },
  {
    name: "r4",
    fault: "The received message's buffer pointer is null",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: stringBuffer(inChannel("receive", "return"), "rax", 0n),
      microkernel: {
        trigger: inIpc("receive"),
        corruption: register("rdx", 0n),
        hits: "the pointer to the receiver's buffer",
      },
    },
  },
  {
    name: "r5",
    fault: "The wait-queue pointer is unmapped in receive",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: tokenQueue("receive", "receiver"),
      microkernel: {
        trigger: inIpc("receive"),
        corruption: { kind: "wild-access", access: "read", address: 0n },
        hits: "a use of the pointer to the queue of senders",
      },
    },
  },
  {
    name: "r6",
    fault: "A slot is wrongly marked as taken or free",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: {
        trigger: inChannel("receive"),
        corruption: { kind: "failed-call" },
        hits: "the call of receive",
      },
      microkernel: {
        trigger: inIpc("receive", "entry", SENDER_IS_QUEUED),
        corruption: { kind: "overwrite", place: SENDER_IS_QUEUED.place, value: "process::ProcessState.Free" },
        hits: "the state of the sender that is queued",
      },
    },
  },
];
