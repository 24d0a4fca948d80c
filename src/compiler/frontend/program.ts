import { createHash } from "node:crypto";
import type ts from "typescript";
import type { IrData, IrFunction } from "../ir.js";
import { Diagnostics, lazily, reject } from "./diagnostics.js";
import { STRING } from "./types.js";
import { constant, symbol, type Value } from "./values.js";

export interface Definition {
  /** The cell that holds it, or null if every cell that uses it gets a copy. */
  readonly home: string | null;
  readonly node: ts.Node;
  readonly lower: () => IrFunction | IrData;
}

const MAX_DEFINITIONS = 10_000;

/** The symbols of one compilation. Each is lowered once, when something first needs its contents. */
export class Program {
  readonly diagnostics = new Diagnostics();
  readonly definitions = new Map<string, Definition>();
  /** Functions with errors, which are never run. */
  readonly broken = new WeakSet<IrFunction>();
  /** For each wrapped function that has been lowered, the files of its wrappers. */
  readonly wrapperFiles = new Map<string, string[]>();
  private readonly copies = new Map<string, string>();

  /** Defines a symbol of a cell. Other cells link to it by this name. */
  define(name: string, home: string, node: ts.Node, lower: (name: string) => IrFunction | IrData): string {
    if (this.definitions.has(name)) reject(node, `the symbol ${name} is defined twice`);
    this.definitions.set(name, { home, node, lower: lazily(node, name, () => lower(name)) });
    return name;
  }

  /** Defines a symbol that is copied into its users, under a name near `wish`; once for each `key`, if given. */
  defineCopied(
    wish: string,
    key: string | null,
    node: ts.Node,
    lower: (name: string) => IrFunction | IrData,
  ): string {
    const known = key === null ? undefined : this.copies.get(key);
    if (known !== undefined) return known;
    if (this.definitions.size > MAX_DEFINITIONS)
      reject(node, `one compilation has at most ${MAX_DEFINITIONS} symbols and instances of generics`);
    let name = wish;
    for (let count = 2; this.definitions.has(name); count++) name = `${wish}#${count}`;
    if (key !== null) this.copies.set(key, name);
    this.definitions.set(name, { home: null, node, lower: lazily(node, name, () => lower(name)) });
    return name;
  }

  /** A string constant, in UTF-8. Even the empty one has an address, which tells it from null. */
  string(text: string, node: ts.Node): Value {
    const bytes = new TextEncoder().encode(text);
    const wish = `string.${createHash("sha256").update(bytes).digest("hex").slice(0, 8)}`;
    const name = this.defineCopied(wish, `"${text}`, node, (name) => ({
      name,
      linkage: "local",
      writable: false,
      alignment: 1,
      bytes: bytes.length > 0 ? bytes : new Uint8Array(1),
      pointers: [],
    }));
    return { type: STRING, words: [symbol(name), constant(bytes.length)] };
  }
}
