// What a run has made, in named parts, so that a wrong result can be set beside the right one.

/** For example, from `line 3 of /notes` to that line's text. */
export type Product = Map<string, string>;

export interface Difference {
  part: string;
  /** Undefined where that run has no such part. */
  expected: string | undefined;
  actual: string | undefined;
}

/** `what` ends each part's name. */
export function linesOf(text: string, what: string): [string, string][] {
  const lines = text === "" ? [] : text.replace(/\n$/, "").split("\n");
  return lines.map((line, index) => [`line ${index + 1} of ${what}`, JSON.stringify(line)]);
}

export function differencesOf(expected: Product, actual: Product): Difference[] {
  return [...new Set([...expected.keys(), ...actual.keys()])]
    .filter((part) => expected.get(part) !== actual.get(part))
    .map((part) => ({ part, expected: expected.get(part), actual: actual.get(part) }));
}
