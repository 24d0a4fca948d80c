import { isAbsolute, join } from "node:path";
import { InputError } from "../support/errors.js";
import type { KeyPath } from "../support/setting-error.js";
import type { CampaignKeys, KeySource } from "./keys.js";

/** Keys from several sources, of which the last that has a key wins. */
export class LayeredKeys {
  readonly keys: CampaignKeys;

  constructor(private readonly sources: readonly KeySource[]) {
    const entries = sources.flatMap(({ keys }) => Object.entries(keys));
    this.keys = Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  sourceOf(key: keyof CampaignKeys): KeySource {
    return this.sources.findLast(({ keys }) => keys[key] !== undefined) ?? this.sources[0];
  }

  /** Higher for a source that wins over another; -1 if none has the key. */
  rankOf(key: keyof CampaignKeys): number {
    return this.sources.findLastIndex(({ keys }) => keys[key] !== undefined);
  }

  /** A path as a key's source means it. */
  pathOf(key: keyof CampaignKeys, written: string): string {
    return isAbsolute(written) ? written : join(this.sourceOf(key).folder, written);
  }

  fail(key: keyof CampaignKeys, below: KeyPath, cause: string): never {
    throw new InputError(`${this.sourceOf(key).locate([key, ...below])}: ${cause}`);
  }

  /** Runs `read`, and puts the key's place before any InputError. */
  async at<Value>(
    key: keyof CampaignKeys,
    below: KeyPath,
    read: () => Value | Promise<Value>,
  ): Promise<Value> {
    try {
      return await read();
    } catch (error) {
      if (error instanceof InputError) this.fail(key, below, error.message);
      throw error;
    }
  }
}
