// Says how two results of a user's cell differ. result.ts makes their lines.
import { formatCount } from "../../../support/count.js";

const MAX_SHOWN = 60;
const SHOWN_BEFORE = 20;

function contentsOf(result: string): Map<string, string> {
  return new Map(
    [...result.matchAll(/^([a-z][a-z\d ]*): (.*)/gm)].map(([, label, content]) => [label, content]),
  );
}

/** A long text is cut to the place where it first differs from the other. */
function excerpt(text: string, other = ""): string {
  const characters = [...text];
  if (characters.length <= MAX_SHOWN) return text;
  const others = [...other];
  const differing = characters.findIndex((character, index) => character !== others[index]);
  const start = Math.max(0, (differing < 0 ? characters.length : differing) - SHOWN_BEFORE);
  const end = start + MAX_SHOWN;
  return `${start > 0 ? "…" : ""}${characters.slice(start, end).join("")}${end < characters.length ? "…" : ""}`;
}

/** The first difference, as a clause. Null if there is none, or if these are not the results of a user's cell. */
export function resultDifference(expectedResult: string, actualResult: string): string | null {
  const [expected, actual] = [contentsOf(expectedResult), contentsOf(actualResult)];
  const [label, ...more] = [...new Set([...expected.keys(), ...actual.keys()])].filter(
    (each) => expected.get(each) !== actual.get(each),
  );
  if (label === undefined) return null;
  const [wanted, found] = [expected.get(label), actual.get(label)];
  const first = `for ${/\d/.test(label) ? "" : "the "}${label} it gave ${found === undefined ? "nothing" : excerpt(found, wanted)} where ${wanted === undefined ? "nothing" : excerpt(wanted, found)} was expected`;
  const rest = more.length === 1 ? "1 more part differs" : `${formatCount(more.length)} more parts differ`;
  return more.length === 0 ? first : `${first}, and ${rest}`;
}
