// The paper's 13 IPC faults, as data. The faults and the published results are from the authors' artifact
// (theseus-os/Theseus, osdi20ae/ipc_fault_comparison). Where each strikes in our two kernels is our choice.

export type System = "theseus" | "microkernel";
export type IpcOutcome = "recovered" | "hung" | "crashed" | "message-lost";

export interface Trigger {
  symbol: string;
  /** Which call since the workload's start, from 1. */
  hit: number;
  moment: "entry" | "return";
}

/** A field, reached through inline fields from the object that a register points to. */
export interface Place {
  /** `rax` as it is on return; an argument's register as it was on entry. */
  base: "rax" | "rdi" | "rsi";
  /** Each is `cell::Class.field`. */
  path: readonly string[];
}

/** A number, or a member of an enum as `cell::Enum.member`. */
export type Value = bigint | string;

export type Corruption =
  | { kind: "register"; register: "rdi" | "rsi" | "rdx"; value: Value }
  /** The field keeps the wrong value until the guest writes to it. */
  | { kind: "overwrite"; place: Place; value: Value }
  /** One load gets the wrong value, and memory stays right. With `insteadOf`, it is a load of that value. */
  | { kind: "misread"; place: Place; value: Value; insteadOf?: bigint }
  /** One fetch gets a store to an unmapped address instead of the function's first instruction. */
  | { kind: "wild-write"; address: bigint };

export interface Injection {
  trigger: Trigger;
  corruption: Corruption;
  /** The structure that it hits, in a few words. */
  hits: string;
}

export interface IpcCase {
  name: string;
  fault: string;
  /** For comparison only. The microkernel's is the authors' result for MINIX 3. */
  published: Record<System, IpcOutcome>;
  injections: Record<System, Injection>;
}

/** Every fault strikes the exchange of this message. */
export const STRUCK_MESSAGE = 5;
/** The authors count a run as recovered once this message arrives. */
export const WITNESS_MESSAGE = 10;

const UNMAPPED = 0xdead_beefn;
const WILD_WRITE: Corruption = { kind: "wild-write", address: 0x5050_dead_beefn };

const CHANNEL = "rendezvous::RendezvousChannel";
const STATE: Place = { base: "rdi", path: [`${CHANNEL}.state`] };
const FINISHED_FIRST = { place: STATE, value: "rendezvous::Exchange.ReceiverFinishedFirst" };
const FULL: Place = { base: "rdi", path: ["ipc::Mailbox.isFull"] };

function onEntry(symbol: string, corruption: Corruption, hits: string): Injection {
  return { trigger: { symbol, hit: STRUCK_MESSAGE + 1, moment: "entry" }, corruption, hits };
}

function onReturn(symbol: string, corruption: Corruption, hits: string): Injection {
  return { trigger: { symbol, hit: STRUCK_MESSAGE + 1, moment: "return" }, corruption, hits };
}

function register(name: "rdi" | "rsi" | "rdx", value: bigint): Corruption {
  return { kind: "register", register: name, value };
}

function tokenField(token: "senderToken" | "receiverToken", field: string): Place {
  return { base: "rdi", path: [`${CHANNEL}.${token}`, `token::Token.${field}`] };
}

function unmappedQueue(base: Place["base"]): Corruption {
  return { kind: "misread", place: { base, path: ["ipc::Mailbox.firstSender"] }, value: UNMAPPED };
}

export const CASES: readonly IpcCase[] = [
  {
    name: "s1",
    fault: "A wild write faults on entry to send",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onEntry(`${CHANNEL}::send`, WILD_WRITE, "the first instruction of send"),
      microkernel: onEntry("ipc::send", WILD_WRITE, "the first instruction of send"),
    },
  },
  {
    name: "s2",
    fault: "The message pointer is null in send",
    published: { theseus: "recovered", microkernel: "message-lost" },
    injections: {
      theseus: onEntry(`${CHANNEL}::send`, register("rsi", 0n), "the pointer to the string"),
      microkernel: onEntry("ipc::send", register("rdx", 0n), "the pointer to the sender's message"),
    },
  },
  {
    name: "s3",
    fault: "The message pointer is unmapped in send",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onEntry(`${CHANNEL}::send`, register("rsi", UNMAPPED), "the pointer to the string"),
      microkernel: onEntry("ipc::send", register("rdx", UNMAPPED), "the pointer to the sender's message"),
    },
  },
  {
    name: "s4",
    fault: "The sender's channel pointer is unmapped",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onEntry(`${CHANNEL}::send`, register("rdi", UNMAPPED), "the pointer to the channel"),
      microkernel: onEntry("ipc::send", register("rdi", UNMAPPED), "the pointer to the sender's mailbox"),
    },
  },
  {
    name: "s5",
    fault: "The senders' wait-queue pointer is unmapped",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onEntry(
        `${CHANNEL}::send`,
        { kind: "misread", place: tokenField("senderToken", "waiters"), value: UNMAPPED },
        "the pointer to the sender token's wait queue",
      ),
      microkernel: onEntry("ipc::send", unmappedQueue("rsi"), "the head of the receiver's queue of senders"),
    },
  },
  {
    name: "s6",
    fault: 'The state reads "receiver finished first" as send starts',
    published: { theseus: "hung", microkernel: "crashed" },
    injections: {
      theseus: onEntry(
        `${CHANNEL}::meetReceiver`,
        { kind: "overwrite", ...FINISHED_FIRST },
        "the channel's state",
      ),
      microkernel: onEntry(
        "ipc::handOver",
        { kind: "overwrite", place: FULL, value: 1n },
        "the flag that the receiver's mailbox is full",
      ),
    },
  },
  {
    name: "s7",
    fault: 'The state stays "receiver finished first" after send completes',
    published: { theseus: "hung", microkernel: "message-lost" },
    injections: {
      theseus: onReturn(`${CHANNEL}::send`, { kind: "overwrite", ...FINISHED_FIRST }, "the channel's state"),
      microkernel: onReturn(
        "ipc::handOver",
        { kind: "overwrite", place: FULL, value: 0n },
        "the flag that the receiver's mailbox is full",
      ),
    },
  },
  {
    name: "r1",
    fault: "The receiver's channel pointer is unmapped",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onEntry(`${CHANNEL}::receive`, register("rdi", UNMAPPED), "the pointer to the channel"),
      microkernel: onEntry(
        "ipc::receive",
        register("rdi", UNMAPPED),
        "the pointer to the receiver's mailbox",
      ),
    },
  },
  {
    name: "r2",
    fault: 'The state reads "receiver finished first" as receive starts',
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onEntry(
        `${CHANNEL}::meetSender`,
        { kind: "overwrite", ...FINISHED_FIRST },
        "the channel's state",
      ),
      microkernel: onEntry(
        "ipc::receive",
        { kind: "overwrite", place: FULL, value: 1n },
        "the flag that the receiver's mailbox is full",
      ),
    },
  },
  {
    name: "r3",
    fault: "A wild write faults on entry to receive",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onEntry(`${CHANNEL}::receive`, WILD_WRITE, "the first instruction of receive"),
      microkernel: onEntry("ipc::receive", WILD_WRITE, "the first instruction of receive"),
    },
  },
  {
    name: "r4",
    fault: "The received message's buffer pointer is null",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onReturn(
        `${CHANNEL}::receive`,
        {
          kind: "overwrite",
          place: { base: "rax", path: ["heap_string::HeapString.bytes", "vec::Vec<u8>.address"] },
          value: 0n,
        },
        "the string's pointer to its bytes",
      ),
      microkernel: onEntry("ipc::receive", register("rdx", 0n), "the pointer to the receiver's buffer"),
    },
  },
  {
    name: "r5",
    fault: "The receivers' wait-queue pointer is unmapped",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onEntry(
        `${CHANNEL}::receive`,
        { kind: "misread", place: tokenField("receiverToken", "waiters"), value: UNMAPPED },
        "the pointer to the receiver token's wait queue",
      ),
      microkernel: onEntry(
        "ipc::receive",
        unmappedQueue("rdi"),
        "the head of the receiver's queue of senders",
      ),
    },
  },
  {
    name: "r6",
    fault: "An empty slot seems taken, so taking the receiver token fails",
    published: { theseus: "recovered", microkernel: "crashed" },
    injections: {
      theseus: onEntry(
        `${CHANNEL}::receive`,
        { kind: "misread", place: tokenField("receiverToken", "holder"), value: 1n, insteadOf: 0n },
        "the receiver token's holder",
      ),
      microkernel: onEntry(
        "ipc::receive",
        { kind: "misread", place: FULL, value: 1n, insteadOf: 0n },
        "the flag that the receiver's mailbox is full",
      ),
    },
  },
];
