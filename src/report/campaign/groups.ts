import { emptyCounts } from "../../results/tally.js";
import type { Counts } from "../outcomes.js";

/** A map that makes a value when a key is first asked for. */
export class Groups<Key extends string, Value> extends Map<Key, Value> {
  constructor(private readonly create: () => Value) {
    super();
  }

  of(key: Key): Value {
    let value = this.get(key);
    // A row's strings are slices that would keep their whole chunk of the file alive, so keep a copy.
    if (value === undefined) this.set(structuredClone(key), (value = this.create()));
    return value;
  }
}

export function countGroups<Key extends string = string>(): Groups<Key, Counts> {
  return new Groups<Key, Counts>(emptyCounts);
}
