// The causes that Theseus's labels name, and how the host frees what a task waits for. Only `audit` loads this.
import type { Auditor, Cause, TakenResource } from "../../injector/auditor.js";
import type { Evidence, Verdict } from "../../injector/evidence.js";
import type { Target } from "../../injector/target.js";
import type { Layouts } from "../../compiler/layouts.js";
import { GuestMemory, type GuestObject, GuestTypes } from "../compiled/guest-memory.js";
import { isFault } from "../compiled/recovery-event.js";
import { PAGE_SIZE } from "./memory/collections.js";
import { TASK } from "./memory/tasks.js";
import type { TheseusObservation, Wait } from "./observer/observation.js";

type Run = Evidence<TheseusObservation>;
type Write = TakenResource["release"][number];

const CHANNEL = "rendezvous::RendezvousChannel";
const TOKEN = "token::Token";
/** The later field comes first: what lies before a sender's token cannot be mistaken for another token. */
const TOKEN_FIELDS = ["receiverToken", "senderToken"];

function waitOf({ orphan, unwinderFailure }: Run): Wait | null {
  return orphan ?? unwinderFailure?.wait ?? null;
}

function store(object: GuestObject, field: string, value: number): Write {
  const bytes = new Uint8Array(object.sizeOf(field));
  bytes[0] = value;
  return { address: BigInt(object.placeOf(field)), bytes };
}

function tokensOf(channel: GuestObject): GuestObject[] {
  return TOKEN_FIELDS.map((field) => channel.inside(field, TOKEN));
}

/**
 * The channel around a token, if an exchange in it waits for its first arrival to end it. That task has died, and its
 * drop would have made the channel idle and given both tokens back.
 */
function unfinishedExchange(memory: GuestMemory, holder: number): GuestObject | undefined {
  const { ReceiverFinishedFirst, SenderFinishedFirst } = memory.types.enumeration("rendezvous", "Exchange");
  const channel = tokensOf(memory.object(CHANNEL, 0))
    .map((token) => memory.object(CHANNEL, holder - token.placeOf("holder")))
    .find((candidate) => tokensOf(candidate).every((token) => token.get("waiters") >= PAGE_SIZE));
  const state = channel?.get("state");
  return state === ReceiverFinishedFirst || state === SenderFinishedFirst ? channel : undefined;
}

export class TheseusAuditor implements Auditor<TheseusObservation> {
  readonly labels = ["incomplete-unwinding", "cell-replacement-failure", "unwinder-failure"] as const;
  private readonly types: GuestTypes;

  constructor(layouts: Layouts) {
    this.types = new GuestTypes(layouts);
  }

  causeOf(run: Run, { detail }: Verdict): Cause {
    const wait = waitOf(run);
    if (wait !== null) return { kind: "resource", place: wait.place };
    if (detail === "reload-failed") return { kind: "bytes", time: run.failedReloads.at(-1)?.began };
    // A machine that has stopped cannot go on from its end.
    const isDead = run.finalState.activity === "crashed";
    return { kind: "bytes", time: isDead ? run.events.findLast(isFault)?.time : undefined };
  }

  takenResource(run: Run, target: Pick<Target, "read" | "readWord">): TakenResource | null {
    const wait = waitOf(run);
    if (wait === null) return null;
    const memory = new GuestMemory(target, this.types);
    const { Idle } = this.types.enumeration("rendezvous", "Exchange");
    const { Runnable } = this.types.enumeration("task", "RunState");
    const channel = wait.kind === "token" ? unfinishedExchange(memory, wait.place) : undefined;
    const places =
      channel === undefined ? [wait.place] : tokensOf(channel).map((token) => token.placeOf("holder"));
    const sleepers = run.sleepers.filter(({ place }) => places.includes(place));
    const release = [
      ...places.map((place) => ({ address: BigInt(place), bytes: new Uint8Array(8) })),
      ...(channel === undefined ? [] : [store(channel, "state", Idle), store(channel, "message", 0)]),
      ...sleepers.map(({ task }) => store(memory.object(TASK, task), "state", Runnable)),
    ];
    return { place: wait.place, release };
  }
}
