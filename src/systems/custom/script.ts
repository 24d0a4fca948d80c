// A kernel's settings with their symbols looked up: all that its watchers need, as plain data.
import { scanCodesOf } from "../../machine/index.js";
import { type Cue, describeCue, type KernelSettings } from "../../results/kernel-settings.js";
import { InputError } from "../../support/errors.js";
import { type KeyPath, SettingError } from "../../support/setting-error.js";
import type { KernelSymbols } from "./symbols.js";

const MAX_FUNCTIONS_OF_A_NAME = 8;

export interface Trigger {
  /** Such as `the entry to panic`. */
  text: string;
  output?: string;
  /** Static functions may share a name. */
  addresses: bigint[];
}

export interface Input {
  after?: string;
  device: "serial" | "keyboard";
  bytes: Uint8Array;
}

export interface Script {
  input: Input[];
  start: Trigger | null;
  end: Trigger | null;
  signs: Trigger[];
  ignore: string[];
}

export function scriptOf(
  { input, start, end, signs, ignore }: KernelSettings,
  symbols: KernelSymbols,
): Script {
  const at = <Value>(path: KeyPath, read: () => Value): Value => {
    try {
      return read();
    } catch (error) {
      throw error instanceof InputError ? new SettingError(path, error.message) : error;
    }
  };
  const triggerOf = (cue: Cue, ...path: KeyPath): Trigger => {
    const text = describeCue(cue);
    if ("output" in cue) return { text, output: cue.output, addresses: [] };
    const addresses = at(path, () => symbols.entriesOf(cue.symbol));
    if (addresses.length > MAX_FUNCTIONS_OF_A_NAME)
      throw new SettingError(
        path,
        `more than ${MAX_FUNCTIONS_OF_A_NAME} functions are called ${cue.symbol}.`,
      );
    return { text, addresses };
  };
  return {
    input: input.map(({ after, send, type }, index) =>
      type === undefined
        ? { after, device: "serial", bytes: new TextEncoder().encode(send) }
        : { after, device: "keyboard", bytes: at(["input", index, "type"], () => scanCodesOf(type)) },
    ),
    start: start && triggerOf(start, "start"),
    end: end && triggerOf(end, "end"),
    signs: signs.map((sign, index) => triggerOf(sign, "signs", index)),
    ignore,
  };
}
