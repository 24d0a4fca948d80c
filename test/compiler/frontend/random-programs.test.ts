import { expect, test } from "vitest";
import { FULL, Random } from "../../machine/validation/support/random.js";
import { randomProgram } from "./support/random-programs.js";
import { runProgram } from "./support/run.js";

const PROGRAMS = FULL ? 300 : 10;

test.each(Array.from({ length: PROGRAMS }, (_, index) => index))(
  "random program %i reports what its reference evaluation does, with and without optimisation",
  (index) => {
    const { source, reported } = randomProgram(new Random(`program ${index}`));
    const unwind = index % 2 === 0 ? "sync" : "async";
    for (const optimise of [false, true])
      expect(runProgram(source, { optimise, unwind }), `optimise: ${optimise}\n${source}`).toEqual({
        values: reported,
        ending: "returned",
      });
  },
);
