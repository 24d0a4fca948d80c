// The key `list`. An entry is one run: a fault, a list of faults, or a row of faults.csv.
import * as z from "zod";
import { changesRegister } from "../../injector/corruption.js";
import { unprotectFormula } from "../../results/fault-columns.js";
import { parseLoneRow } from "../../results/fault-parser.js";
import { parseMoreFaults } from "../../results/more-faults.js";
import {
  eachFault,
  type Fault,
  FAULT_KINDS,
  type ListedFault,
  type ListedRun,
  MAX_FAULTS_PER_RUN,
} from "../../results/settings.js";
import { formatCount } from "../../support/count.js";
import { LIMITS } from "../limits.js";
import {
  count,
  eitherForm,
  isMapping,
  listOf,
  mapping,
  numberForEditors,
  oneOf,
  scalar,
  shortOrMapping,
  text,
} from "./fields.js";
import { readQuadword } from "./scalars.js";

/** Room for a row with the most faults that a run may have. */
const MAX_ROW_LENGTH = 10_000;
/** What a row says of its own run. A copy may keep these columns, and they decide nothing. */
const DESCRIPTIVE_COLUMNS = [
  ...["id", "region", "outcome", "detail", "decided_by", "evidence"],
  ...["latency", "recovery_time", "leaked_bytes", "ended_by", "source", "owner"],
];

function listed({
  workload,
  kind,
  address,
  physical,
  time,
  value,
  register,
  wordBytes = 8,
}: Fault): ListedFault {
  const [hexAddress, hexValue] = [address, value].map((number) => `0x${number.toString(16)}`);
  return {
    ...{ workload, kind, address: hexAddress, time, value: hexValue },
    ...(physical === undefined ? {} : { physical }),
    ...(register === undefined ? {} : { register }),
    ...(kind === "word" ? { wordBytes } : {}),
  };
}

/** An empty field of a copied row is no value. */
function withoutEmptyFields<Value>(schema: z.ZodType<Value>): z.ZodType<Value> {
  const isEmpty = (value: unknown): boolean =>
    value === null || value === undefined || (typeof value === "string" && value.trim() === "");
  return z.preprocess(
    (input) =>
      isMapping(input)
        ? Object.fromEntries(Object.entries(input).filter(([, value]) => !isEmpty(value)))
        : input,
    schema,
  );
}

const quadword = scalar(readQuadword, numberForEditors("integer", {}));
const at = shortOrMapping(
  text.transform((symbol) => ({ symbol, count: 1 })),
  mapping({ symbol: text, count: count({ min: 1 }).optional() }).transform(({ symbol, count: nth = 1 }) => ({
    symbol,
    count: nth,
  })),
);

const FAULT_KEYS = {
  workload: text,
  kind: oneOf(FAULT_KINDS),
  address: quadword.optional(),
  physical: quadword
    .transform(Number)
    .refine((address) => address < 2 ** 32, "is beyond any memory.")
    .optional(),
  symbol: text.transform(unprotectFormula).optional(),
  offset: count({}).optional(),
  cell: text.optional(),
  time: count({}).optional(),
  at: at.optional(),
  value: quadword,
  register: text.optional(),
  word_bytes: count({ min: 1, max: 8 }).optional(),
};
type WrittenFault = z.output<z.ZodObject<typeof FAULT_KEYS>>;

/** The first key that does not suit the others, and why. */
function misfit(written: WrittenFault): [key: keyof WrittenFault, message: string] | null {
  const { kind, address, symbol, offset, time, register } = written;
  const hasNone = `a ${kind} fault has none.`;
  if (offset !== undefined && symbol === undefined) return ["offset", "it needs a symbol to count from."];
  if (!changesRegister(kind) && (address ?? symbol ?? written.physical) === undefined)
    return ["address", `a ${kind} fault needs one, or a symbol.`];
  if (offset !== undefined && address !== undefined)
    return ["offset", "it counts from a symbol, in place of an address. Leave out one of the two."];
  if (time === undefined && written.at === undefined) return ["time", 'is missing. Give it, or "at".'];
  if (time !== undefined && written.at !== undefined)
    return ["at", 'it stands for "time". Leave out one of the two.'];
  if ((register !== undefined) !== (kind === "register-flip"))
    return ["register", register === undefined ? `a ${kind} fault needs one.` : hasNone];
  return written.word_bytes !== undefined && kind !== "word" ? ["word_bytes", hasNone] : null;
}

function faultOf(written: WrittenFault, context: z.RefinementCtx): ListedFault {
  const problem = misfit(written);
  if (problem !== null) context.addIssue({ code: "custom", path: [problem[0]], message: problem[1] });
  const { workload, kind, symbol, offset, time, value } = written;
  const address = written.address ?? (changesRegister(kind) && offset === undefined ? "0x0" : undefined);
  const fault: ListedFault = {
    ...{ workload, kind, address, symbol, offset, time, at: written.at, value },
    physical: written.physical,
    cell: address === undefined ? written.cell : undefined,
    register: written.register?.toLowerCase(),
    wordBytes: written.word_bytes,
  };
  // Stored settings must equal fresh ones, and JSON keeps no undefined field.
  return JSON.parse(JSON.stringify(fault)) as ListedFault;
}

const fault = withoutEmptyFields(mapping(FAULT_KEYS)).transform(faultOf);
const moreFaults = eitherForm(
  Array.isArray,
  scalar((written) => parseMoreFaults(written, "").map(listed), { type: "string" }, MAX_ROW_LENGTH),
  z.array(fault),
);

const row = withoutEmptyFields(
  mapping({
    ...FAULT_KEYS,
    more_faults: moreFaults.optional(),
    ...(Object.fromEntries(DESCRIPTIVE_COLUMNS.map((column) => [column, z.unknown().optional()])) as object),
  }),
).transform((written, context): ListedRun => {
  const first = faultOf(written, context);
  const more = (written.more_faults ?? []).map((other) => ({
    ...other,
    workload: other.workload || first.workload,
  }));
  return more.length === 0 ? first : [first, ...more];
});

const line = scalar(
  (written): ListedRun => {
    const copied = parseLoneRow(written);
    const [first, ...more] = eachFault(copied).map(listed);
    if (copied.symbol !== "") first.symbol = copied.symbol;
    return more.length === 0 ? first : [first, ...more];
  },
  { type: "string" },
  MAX_ROW_LENGTH,
);

const single = shortOrMapping(line, row);
const several = z
  .array(single)
  .min(1, "is empty.")
  .transform((runs) => runs.flat());
const run = eitherForm(Array.isArray, single, several).refine(
  (faults) => [faults].flat().length <= MAX_FAULTS_PER_RUN,
  `is past the limit of ${MAX_FAULTS_PER_RUN} faults in one run.`,
);

const TOO_MANY = `is past the limit of ${formatCount(LIMITS.listedFaults)} listed faults.`;

/** Aliases can repeat a long list many times, so the entries are counted before any is read. */
function countsTooMany(input: unknown): boolean {
  let left: number = LIMITS.listedFaults;
  const spend = (value: unknown): boolean =>
    Array.isArray(value) && value.length > 0
      ? value.some(spend)
      : --left < 0 || (isMapping(value) && Object.values(value).filter(Array.isArray).flat().some(spend));
  return spend(input);
}

export const listedRuns: z.ZodType<ListedRun[]> = z.preprocess(
  (input, context) => {
    if (!countsTooMany(input)) return input;
    context.addIssue(TOO_MANY);
    return [];
  },
  listOf(run).refine((runs) => runs.flat().length <= LIMITS.listedFaults, TOO_MANY),
);
