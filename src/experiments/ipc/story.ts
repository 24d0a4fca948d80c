// One run, event by event.
import { sentence } from "../../systems/compiled/sentences.js";
import type { RecoveryEvent } from "../../systems/compiled/recovery-event.js";
import { counted, hex } from "../../report/render/format.js";
import { columns, type Table } from "../../report/render/table.js";
import { formatCount } from "../../support/count.js";
import type { CaseResult, OrderedRun } from "./experiment.js";
import type { Injection } from "./injection.js";
import { SYSTEM_LABELS } from "./tables.js";
import type { Arrival, Happening } from "./traffic.js";

/** A run that loops has hundreds more of the same. */
const MAX_RECOVERY_STEPS = 10;

/** One line for each stretch of consecutive messages that nothing else comes between. */
function arrivalLines(arrivals: readonly Arrival[], breaks: readonly number[]): Happening[] {
  const stretches: Arrival[][] = [];
  for (const arrival of arrivals) {
    const previous = stretches.at(-1)?.at(-1);
    const follows =
      typeof previous?.index === "number" &&
      arrival.index === previous.index + 1 &&
      !breaks.some((time) => time >= previous.time && time < arrival.time);
    if (follows) stretches[stretches.length - 1].push(arrival);
    else stretches.push([arrival]);
  }
  return stretches.map(([{ time, index }, ...rest]) => {
    if (index === null) return { time, text: "A garbled message arrives." };
    return {
      time,
      text:
        rest.length === 0
          ? `Message ${index} arrives.`
          : `Messages ${index} to ${index + rest.length} arrive.`,
    };
  });
}

function recoveryLine({ kind, time, note }: RecoveryEvent): Happening {
  const texts = {
    exception: `Exception: ${note}.`,
    panic: `Panic: ${note}.`,
    unwind: `The unwinder starts on the ${note}.`,
    restart: `The ${note} is restarted.`,
    reload: `The cell ${note} is reloaded.`,
  };
  return { time, text: texts[kind] };
}

function faultInWords({ corruption, hits }: Injection, landing: NonNullable<OrderedRun["landing"]>): string {
  const change = `${hex(landing.after)} instead of ${hex(landing.before)}`;
  switch (corruption.kind) {
    case "wild-access":
      return `${hits} ${corruption.access === "read" ? "reads" : "writes to"} ${hex(corruption.address)}`;
    case "failed-call":
      return `${hits} fails at once`;
    case "misread":
      return `the ${landing.actor} reads ${hits} as ${change}, once`;
    default:
      return `${hits} is now ${change}`;
  }
}

function faultLines({ fired, landing }: OrderedRun, injection: Injection): Happening[] {
  if (fired === null || landing === null) return [];
  const { trigger } = injection;
  const verb = trigger.moment === "entry" ? "enters" : "returns from";
  return [
    { time: fired.time, text: `The ${fired.actor} ${verb} ${trigger.symbol}, call ${fired.call}.` },
    { time: fired.time, text: `Before the fault, ${fired.state}.` },
    { time: landing.time, text: `FAULT: ${faultInWords(injection, landing)}.` },
  ];
}

function endLines({ end, last, observation: { orphan, unwinderFailure } }: OrderedRun): Happening[] {
  if (end === "completed")
    return [{ time: last.time, text: "The receiver has all its messages, and the system powers off." }];
  if (end === "exited" || end === "triple-fault") return [{ time: last.time, text: "The machine stops." }];
  const texts = [
    end === "halted" ? "Nothing can run any more." : "The budget runs out.",
    `At the end, ${last.state}.`,
    orphan && `The ${orphan.waiter} waits for a ${orphan.kind} that the dead ${orphan.holder} holds.`,
    unwinderFailure && sentence(unwinderFailure.note),
  ];
  return texts.filter((text) => typeof text === "string").map((text) => ({ time: last.time, text }));
}

function byTime(lines: readonly Happening[]): Happening[] {
  return lines.toSorted((a, b) => a.time - b.time);
}

export function storyOf({ ipcCase, system }: CaseResult, run: OrderedRun): Table {
  const steps = byTime([...run.observation.events.map(recoveryLine), ...run.traffic.landmarks]);
  const shown = steps.slice(0, MAX_RECOVERY_STEPS);
  if (steps.length > shown.length)
    shown.push({
      time: steps[shown.length].time,
      text: `At least ${counted(steps.length - shown.length, "more such step")} follow.`,
    });
  const others = [...faultLines(run, ipcCase.injections[system]), ...shown];
  const arrivals = arrivalLines(
    run.traffic.arrivals,
    others.map(({ time }) => time),
  );
  const lines = [...byTime([...others, ...arrivals]), ...endLines(run)];
  return {
    name: `${ipcCase.name}-${system}-${run.order}`,
    caption:
      `${ipcCase.name} on ${SYSTEM_LABELS[system]}, ${run.order.replace("-", " ")}: ` +
      `${run.outcome}, with ${run.lost} lost and ${run.duplicated} duplicated.`,
    columns: [...columns("number", "Instruction"), ...columns("text", "Event")],
    rows: lines.map(({ time, text }) => ({ cells: [formatCount(time), text] })),
  };
}
