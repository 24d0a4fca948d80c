// Words each difference between the host's CPU and the machine on x87, MMX and SSE cases.
import { OFFSETS, STATE_FIELDS } from "../instructions/arena.js";
import type { buildRunners } from "../instructions/compare.js";
import { describeInstruction } from "../instructions/describe.js";
import type { Engine } from "../support/guests.js";
import { CASE_BYTES, type FloatingPointCase, IMAGE, UNITS, WINDOW_BYTES } from "./cases.js";
import { excuse } from "./latitude.js";

type Field = [name: string, at: number, size: number];
const series = (count: number, make: (index: number) => Field) =>
  Array.from({ length: count }, (_, index) => make(index));

const FIELDS: Field[] = [
  ...STATE_FIELDS.map((name, index): Field => [name, 8 * index, 8]),
  ["cr2", OFFSETS.window, 8],
  ...series(WINDOW_BYTES / 16, (index) => [`window+${16 * index}`, OFFSETS.memory + 16 * index, 16]),
  ...(["control", "status", "tags", "opcode", "mxcsr"] as const).map((name): Field => [
    name,
    UNITS + IMAGE[name],
    2,
  ]),
  ["pointers", UNITS + IMAGE.opcode + 2, 16],
  ...series(8, (index) => [`st${index}`, UNITS + IMAGE.x87 + 16 * index, 10]),
  ...series(16, (index) => [`xmm${index}`, UNITS + IMAGE.xmm + 16 * index, 16]),
];

const valueOf = (bytes: Buffer, [, at, size]: Field) =>
  Buffer.from(bytes.subarray(at, at + size))
    .reverse()
    .toString("hex");

function listing({ rows, bytes, operandAt }: FloatingPointCase) {
  let at = OFFSETS.code;
  const lines = rows.map(() => {
    const { text, length } = describeInstruction([...bytes.subarray(at, at + 15)]);
    return `${text} (${bytes.toString("hex", at, (at += length))})`;
  });
  const code = lines.join("; ");
  const usual = code.includes("xmm") ? "cs mxcsr" : "cs control status tags st0 st1";
  const names = `${usual} ${code.replace(/\W/g, " ")}`.split(" ");
  const inputs = FIELDS.filter(([name]) => names.includes(name));
  if (code.includes("[")) inputs.push(["memory", operandAt, 16], ["window", OFFSETS.window, 1]);
  return `${code} from ${inputs.map((field) => `${field[0]}=${valueOf(bytes, field)}`).join(" ")}`;
}

type Runners = ReturnType<typeof buildRunners>;

function compare(runners: Runners, cases: FloatingPointCase[], engines: readonly Engine[]) {
  const input = Buffer.concat(cases.map(({ bytes }) => bytes));
  const hostResults = runners.onHost(input);
  return engines.flatMap((engine) => {
    const ourResults = runners.inMachine(input, engine);
    return cases.flatMap((testCase, index) => {
      const [host, ours] = [hostResults, ourResults].map((all) =>
        all.subarray(index * CASE_BYTES, (index + 1) * CASE_BYTES),
      );
      excuse(testCase, host, ours);
      if (host.equals(ours)) return [];
      const details = FIELDS.filter((field) => valueOf(host, field) !== valueOf(ours, field)).map(
        (field) => `${field[0]} is ${valueOf(ours, field)}, not ${valueOf(host, field)}`,
      );
      return [{ testCase, text: `translation ${engine}: ${listing(testCase)}: ${details.join("; ")}` }];
    });
  });
}

/** A task switch on the host makes x87 forget its last instruction, so the host runs a differing case again. */
export function disagreements(runners: Runners, cases: FloatingPointCase[], engines: readonly Engine[]) {
  const first = compare(runners, cases, engines);
  if (first.length === 0) return [];
  const again = new Set(compare(runners, cases, engines).map(({ testCase }) => testCase));
  return first.filter(({ testCase }) => again.has(testCase)).map(({ text }) => text);
}
