// Follows the guest's own unwinder, frame by frame.
import type { GuestMemory } from "../../compiled/guest-memory.js";
import { backtrace } from "../../../replay/debug/backtrace.js";
import type { CodeMap } from "../../../replay/debug/code-map.js";
import { instructionsOf } from "../../../replay/debug/disassemble.js";
import type { CallSite } from "../../../binary/dwarf/frame-table.js";
import type { Hooks } from "../../../replay/hooks.js";
import type { Note } from "../../../replay/story.js";
import { runningTask } from "./tasks.js";

const RESUME = "_Unwind_Resume";

/** `UnknownCode` as `unknown code`. */
const inWords = (name: string): string => name.replace(/\B[A-Z]/g, " $&").toLowerCase();

export function followUnwinding(hooks: Hooks, memory: GuestMemory, note: Note): void {
  const { target, map } = hooks;
  const taskId = (): number => runningTask(target, memory).id;
  /** By task: the frames that the host sees and the guest has not left yet, and the hooks in the running pad. */
  const remainingFrames = new Map<number, bigint[]>();
  const padHooks = new Map<number, (() => void)[]>();
  const leavePad = (): void =>
    padHooks
      .get(taskId())
      ?.splice(0)
      .forEach((remove) => remove());

  const enterPad = (pad: bigint): void => {
    const [id, symbol] = [taskId(), map.locate(pad)?.symbol];
    const calls = symbol ? instructionsOf(target, symbol).filter(({ role }) => role === "call") : [];
    const removals = calls.map(({ address, reference, text }) =>
      hooks.at(address, () => {
        const callee = reference === null ? text : map.nameOf(reference);
        if (taskId() === id && callee !== RESUME) note("frame", `  its landing pad calls ${callee}`);
      }),
    );
    padHooks.set(id, removals);
  };

  /** The unwinder ends before the host's backtrace does. `at` is the frame that it took for the next. */
  const noteStop = (text: string, at?: bigint): void => {
    const remaining = remainingFrames.get(taskId()) ?? [];
    const next = remaining.at(0);
    const isMisread = next !== undefined && next !== at && next - 1n !== at;
    note(
      "recovery",
      text,
      isMisread ? [`It has misread the stack: the next frame is ${placeOf(map, next)}.`] : [],
    );
    for (const address of remaining)
      if (callSitesAround(map, address).covering?.pad)
        note("missed", `The landing pad of ${placeOf(map, address)} never runs`);
  };

  hooks.onEntry("unwinder::startUnwinding", () => {
    const lookups = backtrace(target, map).map(({ address, isReturnAddress }) =>
      isReturnAddress ? address - 1n : address,
    );
    remainingFrames.set(taskId(), lookups.slice(1));
  });
  hooks.onEntry("unwinder::unwindFrame", () => {
    leavePad();
    const address = target.register("rsi");
    hooks.onReturn((pad) => {
      const remaining = remainingFrames.get(taskId()) ?? [];
      // The paper's unwinder looks an interrupted frame up one byte early.
      const isEarly = map.locate(address)?.symbol === map.locate(address + 1n)?.symbol;
      const index = remaining.findIndex((each) => each === address || (isEarly && each === address + 1n));
      remaining.splice(0, index + 1);
      const sites = callSitesAround(map, address);
      const guessed = sites.all.length > 0 && sites.covering === undefined;
      const caveat = guessed
        ? ["No entry of its table covers this instruction, so the one before it is used."]
        : [];
      note(
        "frame",
        `${placeOf(map, address)}: ${pad === 0n ? "nothing to drop" : "has a landing pad"}`,
        caveat,
      );
      if (pad !== 0n) enterPad(pad);
    });
  });
  hooks.onEntry("unwinder::finishUnwinding", () => {
    leavePad();
    if (remainingFrames.get(taskId())?.length) noteStop("The unwinder takes a zero for the end of the stack");
    else note("recovery", "Every frame is unwound");
  });
  hooks.onEntry("unwinder::abandonUnwinding", () => {
    leavePad();
    const code = Number(target.register("rdi") & 0xffn);
    const obstacle = Object.entries(memory.types.enumeration("unwinder", "Obstacle")).find(
      ([, value]) => value === code,
    );
    const at = target.register("rsi");
    noteStop(`The unwinder gives up at ${map.nameOf(at)}: ${inWords(obstacle?.[0] ?? "unknown")}`, at);
  });
}

function placeOf(map: CodeMap, address: bigint): string {
  const [name, source] = [map.locate(address)?.symbol.name, map.sourceOf(address)];
  return name === undefined || source === undefined
    ? map.nameOf(address)
    : `${name} (${source.file}:${source.line})`;
}

function callSitesAround(map: CodeMap, address: bigint): { all: CallSite[]; covering: CallSite | undefined } {
  const location = map.locate(address);
  if (location === undefined) return { all: [], covering: undefined };
  const { symbol, linkAddress } = location;
  const all = symbol.info.framesAt(linkAddress)?.callSites ?? [];
  return { all, covering: all.find(({ start, end }) => start <= linkAddress && linkAddress < end) };
}
