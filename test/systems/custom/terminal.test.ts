import fc from "fast-check";
import { expect, test } from "vitest";
import type { Target } from "../../../src/injector/target.js";
import { Terminal } from "../../../src/systems/custom/terminal.js";

function firstShown(pattern: string, output: string) {
  const terminal = new Terminal({} as Target, [], [pattern], {});
  return [...Buffer.from(output)].findIndex((byte) => {
    terminal.receive(byte);
    return terminal.shows(pattern);
  });
}

test("an expression shows at the first byte with which the line so far matches it", () => {
  const atoms = String.raw`a b - . a* .* b+? ^ $ | \n \b \B (a|b-) (a)\1 (?=b) (?!a) (?<=a) (?<!b) [^a]{2}`;
  const joined = (parts: string[], maxLength: number) =>
    fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength }).map((chosen) => chosen.join(""));
  fc.assert(
    fc.property(joined(atoms.split(" "), 4), joined([..."aab-\n"], 12), (source, output) => {
      // A campaign refuses the others.
      fc.pre(!new RegExp(source).test(""));
      const lineUpTo = (at: number) => output.slice(output.slice(0, at).lastIndexOf("\n") + 1, at + 1);
      expect(firstShown(`/${source}/`, output)).toBe(
        [...output].findIndex((_, at) => new RegExp(source).test(lineUpTo(at))),
      );
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("an expression that starts with .* is found after a flood without line ends", () => {
  expect(firstShown("/.*Oops.*/", `${"A".repeat(100_000)}Oops`)).toBe(100_003);
});
