// What to tell users about their cell's run without faults.
import type { Guest } from "../../../injector/guest.js";
import { formatCount } from "../../../support/count.js";

const BASELINE =
  "The machine lacks newer instructions, such as BMI's: compile without -march and -C target-cpu";

export const adviceOn: Guest["advise"] = (trouble) => {
  if ("sign" in trouble)
    return trouble.sign.note.startsWith("#UD")
      ? `Either it reached a trap, or its code is too new. ${BASELINE}`
      : undefined;
  if (trouble.end === "unsupported") return BASELINE;
  return `It must return from main within ${formatCount(trouble.limit)} instructions`;
};

export function warningAbout(workload: string, goldenResult: string): string | undefined {
  if (goldenResult !== "" && goldenResult !== "return value: 0") return undefined;
  return (
    `${workload} reports nothing, prints nothing and returns ${goldenResult === "" ? "nothing" : "0"}, so a wrong ` +
    "computation will pass for a masked fault. Give what it computes to report_value or printf."
  );
}
