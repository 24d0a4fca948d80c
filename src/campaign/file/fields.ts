// The pieces of the schema. Each reads what people write, and tells editors the clean form through `meta`.
import * as z from "zod";
import { type CountRange, formatCount, readCount } from "../../support/count.js";
import { InputError } from "../../support/errors.js";
import { findName, suggestion } from "../../support/nearest.js";
import { LIMITS } from "../limits.js";
import { readFraction, readName, readSwitch } from "./scalars.js";

type JsonSchema = Record<string, unknown>;

function mismatch(input: unknown, wanted: string): string {
  if (input === undefined) return "is missing.";
  if (input === null) return `has no value; it needs ${wanted}.`;
  const found = Array.isArray(input)
    ? "a list"
    : typeof input === "object"
      ? "a mapping"
      : `"${String(input as string | number | boolean).slice(0, 40)}"`;
  return `expected ${wanted}, but found ${found}.`;
}

export function isMapping(input: unknown): input is Record<string, unknown> {
  return typeof input === "object" && input !== null && !Array.isArray(input);
}

/** One value, which `read` turns from text into what it means. */
export function scalar<Value>(
  read: (text: string) => Value,
  forEditors: JsonSchema,
  maxLength: number = LIMITS.textLength,
): z.ZodType<Value> {
  const text = z
    .string({ error: ({ input }) => mismatch(input, "a single value") })
    .transform((written, context) => {
      try {
        if (written.length > maxLength)
          throw new InputError(`is past the limit of ${formatCount(maxLength)} characters.`);
        if (written.trim() === "") throw new InputError("is empty.");
        if (/^[“‘„].*[”’“]$/.test(written))
          throw new InputError(`${written} has typographic quotes. Use plain ones.`);
        return read(written.trim());
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        context.addIssue(error.message);
        return z.NEVER;
      }
    });
  return z
    .preprocess(
      (input) => (["number", "bigint", "boolean"].includes(typeof input) ? String(input) : input),
      text,
    )
    .meta(forEditors);
}

/** Editors accept a number in range, or text that starts like a number. */
export function numberForEditors(type: "integer" | "number", { min = 0, max }: CountRange): JsonSchema {
  return {
    type: [type, "string"],
    minimum: min,
    ...(max === undefined ? {} : { maximum: max }),
    pattern: "^[+.]?[0-9]",
  };
}

export const text = scalar((written) => written, { minLength: 1 });
/** Text in which spaces and line ends count. */
export const exactText = z
  .string({ error: ({ input }) => mismatch(input, "text") })
  .min(1, "is empty.")
  .max(LIMITS.textLength, `is past the limit of ${formatCount(LIMITS.textLength)} characters.`);
export const onOrOff = scalar(readSwitch, { type: "boolean" });
export const fraction = scalar(readFraction, numberForEditors("number", { max: 1 }));

export function count(range: CountRange): z.ZodType<number> {
  return scalar((written) => readCount(written, range), numberForEditors("integer", range));
}

export function oneOf<const Name extends string>(names: readonly Name[]): z.ZodType<Name> {
  return scalar((written) => readName(written, names), { enum: [...names] });
}

/** A lone item counts as a list of one. */
export function listOf<Item>(item: z.ZodType<Item>, fewest: 0 | 1 = 1): z.ZodType<Item[]> {
  const list = z.array(item, { error: ({ input }) => mismatch(input, "a list") }).min(fewest, "is empty.");
  return z.preprocess((input) => (input === null || Array.isArray(input) ? input : [input]), list);
}

/** Keys match in any letter case and with any separator. An unknown key is an error at that key. */
export function mapping<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const names = Object.keys(shape);
  const object = z.strictObject(shape, {
    error: ({ input }) => mismatch(input, `keys and values, such as "${names[0]}: …"`),
  });
  return z.preprocess((input, context) => {
    if (!isMapping(input)) return input;
    const entries = Object.entries(input).map(([key, value]) => {
      const name = findName(key, names);
      if (name === undefined)
        context.addIssue({ code: "custom", path: [key], message: `unknown key. ${suggestion(key, names)}` });
      return [name ?? key, value];
    });
    return Object.fromEntries(entries);
  }, object) as z.ZodType<z.output<z.ZodObject<Shape>>>;
}

/** A short form or a mapping. */
export function shortOrMapping<Short, Long>(
  short: z.ZodType<Short>,
  long: z.ZodType<Long>,
): z.ZodType<Short | Long> {
  return eitherForm(isMapping, short, long);
}

/** Unlike a union, it gives the error of the form that was written. */
export function eitherForm<Short, Long>(
  isLong: (input: unknown) => boolean,
  short: z.ZodType<Short>,
  long: z.ZodType<Long>,
): z.ZodType<Short | Long> {
  const anyOf = [short, long].map((form) => jsonSchemaOf(form));
  return z
    .unknown()
    .transform((input, context): Short | Long => {
      const result = (isLong(input) ? long : short).safeParse(input);
      if (result.success) return result.data;
      for (const { path, message } of result.error.issues)
        context.addIssue({ code: "custom", path, message });
      return z.NEVER;
    })
    .meta({ anyOf });
}

export function key<Value>(field: z.ZodType<Value>, description: string): z.ZodOptional<z.ZodType<Value>> {
  return field.optional().describe(description);
}

export function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  const result: JsonSchema = { ...z.toJSONSchema(schema, { io: "input", target: "draft-7" }) };
  delete result.$schema;
  return result;
}
