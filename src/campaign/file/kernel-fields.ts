// The keys that describe a kernel of the user's own.
import type { z } from "zod";
import { type Cue, regularSource } from "../../results/kernel-settings.js";
import { readCount } from "../../support/count.js";
import { InputError, messageOf } from "../../support/errors.js";
import { LIMITS } from "../limits.js";
import { exactText, key, listOf, mapping, numberForEditors, scalar, shortOrMapping, text } from "./fields.js";
import { readSize } from "./scalars.js";

const MEMORY_RANGE = { min: 2, max: LIMITS.memoryMiB };

/** A bare number counts MiB. */
function readMemory(written: string): number {
  if (!/[bkmg]$/i.test(written)) return readCount(written, MEMORY_RANGE);
  const mebibytes = readSize(written, {}) / 2 ** 20;
  if (Number.isInteger(mebibytes) && mebibytes >= MEMORY_RANGE.min && mebibytes <= MEMORY_RANGE.max)
    return mebibytes;
  throw new InputError(`must be whole MiB, from ${MEMORY_RANGE.min} to ${MEMORY_RANGE.max}.`);
}

const pattern = exactText.superRefine((written, context) => {
  try {
    if (new RegExp(regularSource(written) ?? ".").test(""))
      context.addIssue("this regular expression matches even where nothing was printed.");
  } catch (error) {
    context.addIssue(`${messageOf(error)}.`);
  }
});

const cue = shortOrMapping(
  pattern.transform((output) => ({ output })),
  mapping({ output: pattern.optional(), symbol: text.optional() }).refine(
    ({ output, symbol }) => (output === undefined) !== (symbol === undefined),
    'needs either "output" or "symbol".',
  ),
) as z.ZodType<Cue>;

const inputStep = mapping({
  after: pattern.optional(),
  send: exactText.optional(),
  type: exactText.optional(),
}).refine(
  ({ send, type }) => (send === undefined) !== (type === undefined),
  'needs either "send" or "type".',
);

function fewOf<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return listOf(item, 0).refine(
    ({ length }) => length <= LIMITS.cues,
    `is past the limit of ${LIMITS.cues}.`,
  );
}

export const KERNEL_FIELDS = {
  kernel: key(text, "A kernel of your own: Multiboot 1 or 2, a bzImage, PVH or a GRUB ISO."),
  initrd: key(text, "The kernel's initial RAM disk."),
  modules: key(
    fewOf(shortOrMapping(text, mapping({ file: text, "command-line": text.optional() }))),
    "The kernel's Multiboot modules.",
  ),
  append: key(text, "The kernel's command line."),
  memory: key(scalar(readMemory, numberForEditors("integer", MEMORY_RANGE)), "The kernel's memory, in MiB."),
  "symbol-files": key(fewOf(text), "ELF files or System.map files. By default, the kernel's own symbols."),
  input: key(
    fewOf(inputStep),
    "What to send on the serial port or type on the keyboard, and after which output.",
  ),
  start: key(cue, "The output or the function at which faults begin. By default, the first instruction."),
  end: key(
    cue,
    "The output or the function that ends a run. By default, an exit, a power-off or a last halt.",
  ),
  signs: key(fewOf(cue), "The outputs and functions which show that the kernel has noticed a fault."),
  ignore: key(fewOf(pattern), "Lines of output that are no part of the result."),
};
