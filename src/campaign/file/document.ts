// YAML or JSON text to plain data, with each value's line. Every scalar stays text as it was typed, so that a
// 64-bit address keeps its digits and 800.000 can be seen to be ambiguous.
import { dirname } from "node:path";
import {
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
  type Scalar,
  type YAMLMap,
} from "yaml";
import { formatCount } from "../../support/count.js";
import { InputError } from "../../support/errors.js";
import { foldName } from "../../support/nearest.js";
import { formatKeyPath, type KeyPath } from "../../support/setting-error.js";
import type { KeySource } from "../keys.js";
import { LIMITS } from "../limits.js";

const NULL_SPELLINGS = /^(|~|null)$/i;
const INVISIBLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u;
/** Quoted text below these keys is a guest's input or output, which has line ends, tabs and escapes. */
const GUEST_TEXT_KEYS = ["input", "start", "end", "signs", "ignore"];
const FOREIGN_LINES = [
  [/^\s*```/, "this is a Markdown fence. Remove it."],
  [/^\s*\/[/*]/, "comments start with #, in JSON too."],
] as const;
/** The parser's stack also holds the document and the scalar being read. */
const PARSER_STACK_OVERHEAD = 2;

function pathKey(path: KeyPath): string {
  return JSON.stringify(path.map((step) => foldName(String(step))));
}

function visible(text: string): string {
  const spell = (character: string): string =>
    `<U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}>`;
  return text.replace(new RegExp(INVISIBLE, "gu"), spell);
}

class DocumentReader {
  private readonly lineCounter = new LineCounter();
  private readonly offsets = new Map<string, number>();
  private readonly anchors = new Map<string, unknown>();

  constructor(private readonly file: string) {}

  read(text: string): unknown {
    const composer = new Composer({ schema: "failsafe", uniqueKeys: false });
    const [document, second] = composer.compose(this.tokens(text), true, text.length);
    if (second !== undefined)
      this.fail(second.range[0], "a second document starts here, but a file holds one campaign.");
    const [error] = document.errors;
    if (error !== undefined)
      this.fail(error.pos[0], `not valid YAML or JSON: ${error.message.slice(0, 200)}.`);
    return this.valueOf(document.contents, []);
  }

  locate(path: KeyPath): string {
    let known = path;
    while (known.length > 0 && !this.offsets.has(pathKey(known))) known = known.slice(0, -1);
    const place = this.place(this.offsets.get(pathKey(known)) ?? 0);
    return path.length === 0 ? place : `${place}: ${visible(formatKeyPath(path))}`;
  }

  /** Nesting and length are bounded here, before anything recurses over them. */
  private *tokens(text: string): Generator<CST.Token> {
    const parser = new Parser(this.lineCounter.addNewLine);
    this.lineCounter.addNewLine(0);
    for (const lexeme of new Lexer().lex(text)) {
      for (const token of parser.next(lexeme)) {
        if (token.type === "error") this.fail(token.offset, `not valid YAML or JSON: ${token.message}.`);
        yield token;
      }
      if (parser.stack.length > LIMITS.nesting + PARSER_STACK_OVERHEAD)
        this.fail(parser.offset, `nested deeper than the limit of ${LIMITS.nesting} levels.`);
      const open = parser.stack.at(-1);
      // The parser may hold one empty item beyond those that were written.
      if (open !== undefined && "items" in open && open.items.length > LIMITS.itemsInList + 1)
        this.failLongList(open.offset);
    }
    yield* parser.end();
  }

  private valueOf(node: ParsedNode | null, path: KeyPath): unknown {
    if (node === null) return null;
    if (isAlias(node)) {
      if (this.anchors.has(node.source)) return this.anchors.get(node.source);
      this.fail(
        node.range[0],
        `*${node.source} names no anchor. Put a pattern that starts with * in quotes.`,
      );
    }
    let value: unknown;
    if (isMap(node)) value = this.mappingOf(node, path);
    else if (isSeq(node)) value = this.listOf(node.items, node.range[0], path);
    else value = this.textOf(node, GUEST_TEXT_KEYS.includes(foldName(String(path[0]))));
    if (node.anchor !== undefined) this.anchors.set(node.anchor, value);
    return value;
  }

  private textOf(node: Scalar.Parsed, isForGuest = false): string | null {
    if (node.source.includes("\ufffd"))
      this.fail(node.range[0], "this is not UTF-8 or UTF-16 text. Save the file as UTF-8.");
    const text = node.source.trim();
    if (INVISIBLE.test(isForGuest && node.type !== "PLAIN" ? text.replace(/\p{Cc}/gu, "") : text))
      this.fail(node.range[0], `"${text.slice(0, 40)}" holds an invisible character.`);
    // Quotes keep their spaces and line ends, which count in a guest's input and output.
    if (node.type !== "PLAIN") return node.source;
    return NULL_SPELLINGS.test(text) ? null : text;
  }

  private listOf(items: ParsedNode[], offset: number, path: KeyPath): unknown[] {
    if (items.length > LIMITS.itemsInList) this.failLongList(offset);
    return items.map((item, index) => {
      this.offsets.set(pathKey([...path, index]), item.range[0]);
      return this.valueOf(item, [...path, index]);
    });
  }

  private mappingOf(node: YAMLMap.Parsed, path: KeyPath): Record<string, unknown> {
    if (node.items.length > LIMITS.keysInMapping)
      this.fail(node.range[0], `this mapping is past the limit of ${LIMITS.keysInMapping} keys.`);
    const entries = node.items.map(({ key, value }): [string, unknown] => {
      if (!isScalar(key)) this.fail(node.range[0], "a key must be a plain name.");
      const name = this.textOf(key) ?? key.source;
      if (node.flow === true && value === null && /^\d{3}$/.test(name))
        this.fail(key.range[0], "inside { }, a comma ends a number. Write it without commas, or in quotes.");
      const first = this.offsets.get(pathKey([...path, name]));
      if (first !== undefined)
        this.fail(
          key.range[0],
          `${name} is given twice, first on line ${this.lineCounter.linePos(first).line}.`,
        );
      this.offsets.set(pathKey([...path, name]), key.range[0]);
      return [name, this.valueOf(value, [...path, name])];
    });
    return Object.fromEntries(entries);
  }

  private failLongList(offset: number): never {
    this.fail(offset, `this is past the limit of ${formatCount(LIMITS.itemsInList)} items.`);
  }

  private place(offset: number): string {
    return `${this.file}:${this.lineCounter.linePos(offset).line}`;
  }

  private fail(offset: number, cause: string): never {
    throw new InputError(`${this.place(offset)}: ${visible(cause)}`);
  }
}

/** The parser would take these for values, and complain of some later line. */
function checkForeignSyntax(text: string, file: string): void {
  for (const [index, line] of text.split("\n").entries()) {
    const cause = FOREIGN_LINES.find(([start]) => start.test(line))?.[1];
    if (cause !== undefined) throw new InputError(`${file}:${index + 1}: ${cause}`);
  }
}

/** `file` is the path that messages show. */
export function parseDocument(text: string, file: string): KeySource<unknown> {
  checkForeignSyntax(text, file);
  const reader = new DocumentReader(file);
  // Text copied from a web page or a word processor is indented with no-break spaces.
  const keys = reader.read(text.replaceAll("\u00a0", " "));
  if (keys === null)
    throw new InputError(
      `${file}:1: the file is empty. A campaign needs at least one key, such as "faults: 2000".`,
    );
  return { keys, locate: (path) => reader.locate(path), folder: dirname(file) };
}
