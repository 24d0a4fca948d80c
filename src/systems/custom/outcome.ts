// The outcome rules for a kernel that is known only from outside. docs/other-kernels.md has their table.
import { type Evidence, type Verdict, verdict } from "../../injector/evidence.js";
import type { Seen } from "./observer.js";
import { quoted } from "./terminal.js";

function firstDifference(expected: string, actual: string): string {
  const [right, found] = [expected, actual].map((result) => result.split("\n"));
  let index = 0;
  while (right[index] === found[index]) index++;
  const shown = (line: string | undefined): string => (line === undefined ? "missing" : quoted(`${line}\n`));
  return `Line ${index + 1} of the result is ${shown(found[index])}; without a fault it is ${shown(right[index])}.`;
}

/** The outcome if there was no sign, its detail, and a sentence. */
function standstill({ end, exitValue, haltedAt }: Evidence<Seen>): ["crash" | "hang", string, string] {
  if (end === "triple-fault")
    return ["crash", "reset", "The machine was reset, by a triple fault or on purpose."];
  if (end === "exited") return ["crash", "early-exit", `The guest exited with ${exitValue} before its end.`];
  if (end === "halted")
    return [
      "hang",
      "halted",
      `The guest halted for good at 0x${haltedAt?.toString(16)}, which is not its end.`,
    ];
  return ["hang", "out-of-budget", "The budget ran out before the end."];
}

export function judge(evidence: Evidence<Seen>): Verdict {
  const { end, events, result, goldenResult, lacking } = evidence;
  if (end === "unsupported")
    return verdict("unsupported", "", `The guest needs ${lacking}, which the machine lacks.`);
  const sign = events.length === 0 ? "" : `The first sign was ${events[0].note}. `;
  if (end !== "completed") {
    const [outcome, detail, sentence] = standstill(evidence);
    return verdict(sign === "" ? outcome : "detected", detail, sign + sentence);
  }
  if (result === goldenResult)
    return sign === "" ? verdict("masked", "", "") : verdict("recovered", "", `${sign}The result is right.`);
  return verdict(
    sign === "" ? "silent-corruption" : "wrong-output",
    "",
    sign + firstDifference(goldenResult, result),
  );
}
