// Where QEMU 7.2 departs from Intel's and AMD's manuals, the manuals win. docs/validation.md lists the same.

interface Departure {
  /** The lines of a system guest that it concerns. */
  probes: RegExp;
  /** What QEMU prints there, and what the manuals prescribe instead. */
  corrections: Record<string, string>;
}

const DEPARTURES: Departure[] = [
  {
    // A reserved bit counts only in a present entry, so the error code has P set.
    probes:
      /^(reserved bit in a (table|directory) entry|NX is reserved|misaligned large page|large bit at the top)/,
    corrections: { "error=8 ": "error=9 ", "error=e ": "error=f " },
  },
  {
    // An address that goes through SS gives #SS.
    probes: /^non-canonical (frame pointer|push):/,
    corrections: { "vector=13": "vector=12" },
  },
  {
    // A read-modify-write faults as a write, as the host's CPU confirms.
    probes: /^rights \w+ \w+ modify: vector=14/,
    corrections: { "error=0 ": "error=2 ", "error=4 ": "error=6 ", "error=5 ": "error=7 " },
  },
  // The branch itself faults, and not the fetch after it.
  { probes: /^non-canonical jump:/, corrections: { "rip=800000000000": "rip=+0" } },
  { probes: /^non-canonical return:/, corrections: { "rip=800000000000": "rip=+1" } },
  {
    // An error code holds a gate's number times 8, and EXT if no instruction asked for that gate.
    probes: /^(user int|absent gate|16-bit gate|gate past the limit|absent #UD gate)/,
    corrections: {
      "error=32 ": "error=1a ",
      "error=e2 ": "error=72 ",
      "error=502 ": "error=282 ",
      "error=62 ": "error=33 ",
    },
  },
  // Only a change of privilege makes SS null.
  { probes: /^IST stack, handler/, corrections: { " ss=0 ": " ss=10 " } },
  // The manuals say nothing of time. Ours counts every faulting instruction, so that a loop of faults uses up its budget.
  { probes: /^time of a faulting load/, corrections: { "rax=3e6": "rax=3e5" } },
  { probes: /^time of a faulting fetch/, corrections: { "rax=3e5": "rax=3e4" } },
  {
    // The 8254's output is low while mode 1 counts, and high while modes 2, 4 and 5 do.
    probes: /^mode [1245]: status/,
    corrections: {
      "b2 output 21": "32 output 1",
      "32 output 1": "b2 output 21",
      "34 output 1": "b4 output 21",
      "38 output 1": "b8 output 21",
      "3a output 1": "ba output 21",
    },
  },
  // A register that the processor lacks gives #GP.
  { probes: /^unknown MSR/, corrections: { done: "vector=13 error=0 rip=+2" } },
  // int1 is a debug trap, and only a reg field of 0 makes opcode C7 a move, or 8F a pop.
  { probes: /^int1:/, corrections: { "vector=6 error=0 rip=+0": "vector=1 error=0 rip=+1" } },
  { probes: /^xbegin:/, corrections: { done: "vector=6 error=0 rip=+0" } },
  { probes: /^8f with a reg field:/, corrections: { done: "vector=6 error=0 rip=+1" } },
  { probes: /^a fault saves the resume flag/, corrections: { ": 0": ": 10000" } },
];

/** A line of QEMU's output as the manuals have it. A QEMU that already follows them needs no correction. */
export function correctedByTheManuals(line: string) {
  const corrections = DEPARTURES.find(({ probes }) => probes.test(line))?.corrections ?? {};
  const printed = Object.keys(corrections).find((text) => line.includes(text));
  return printed === undefined ? line : line.replace(printed, corrections[printed]);
}
