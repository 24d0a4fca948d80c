// Parses the part of GRUB's script language that boot menus use: commands, blocks and `if`.
import type { Refuse } from "./loading.js";

const MAX_DEPTH = 32;

/** A word is text and variables. A variable outside quotes is split at its spaces. */
export type Word = readonly ({ text: string } | { variable: string; quoted: boolean })[];

export type Statement =
  | { readonly kind: "command"; readonly line: number; readonly words: Word[]; readonly block?: Statement[] }
  | {
      readonly kind: "if";
      readonly condition: Statement[];
      readonly then: Statement[];
      readonly otherwise: Statement[];
    };

interface Token {
  readonly line: number;
  /** Its source, if it is one piece without quotes. A line's end is a semicolon. */
  readonly bare: string;
  readonly word: Word;
}

const VARIABLE = /\$(?:\{([\w?#@*]+)\}|(\w+|[?#@*]))/;
const GAP = /(?:[ \t\r]|\\\r?\n|#[^\n]*)*/y;
const PIECE = new RegExp(
  String.raw`'([^']*)'|"((?:[^"\\]|\\[^])*)"|\\([^])|(${VARIABLE.source})|([^\s;{}'"\\$]+|\$)`,
  "y",
);
const IN_QUOTES = new RegExp(String.raw`\\([$"\\\n])|${VARIABLE.source}|([^\\$]+|[^])`, "g");

function piecesOf([, single, double, escaped, , braced, plain, text]: RegExpExecArray): Word {
  if ((braced ?? plain) !== undefined) return [{ variable: braced ?? plain, quoted: false }];
  if (double === undefined) return [{ text: single ?? text ?? escaped.replace("\n", "") }];
  const inside = [...double.matchAll(IN_QUOTES)].map(([, escape, inBraces, name, rest]) =>
    (inBraces ?? name) === undefined
      ? { text: rest ?? escape.replace("\n", "") }
      : { variable: inBraces ?? name, quoted: true },
  );
  return [{ text: "" }, ...inside];
}

function tokenise(source: string, refuse: (line: number, reason: string) => never): Token[] {
  const tokens: Token[] = [];
  let [at, line] = [0, 1];
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(source);
    at += match?.[0].length ?? 0;
    line += (match?.[0] ?? "").split("\n").length - 1;
    return match;
  };
  for (take(GAP); at < source.length; take(GAP)) {
    const [start, first] = [at, line];
    const mark = take(/[;\n{}\f\v]/y)?.[0];
    const pieces: Word[] = [];
    if (mark === undefined)
      for (let piece = take(PIECE); piece !== null; piece = take(PIECE)) pieces.push(piecesOf(piece));
    if (at === start) refuse(line, `${JSON.stringify(source[at])} is out of place or never closed`);
    tokens.push({
      line: first,
      bare: mark === undefined || "{}".includes(mark) ? source.slice(start, at) : ";",
      word: pieces.flat(),
    });
  }
  return tokens;
}

export function parseGrubScript(source: string, path: string, refuseImage: Refuse): Statement[] {
  const refuse = (line: number, reason: string): never => refuseImage(`${path}:${line}: ${reason}`);
  const tokens = tokenise(source, refuse);
  let next = 0;

  /** Reads up to one of `ends`, and past it. */
  function statementsUntil(ends: string[], depth: number): Statement[] {
    const line = tokens[next - 1]?.line ?? 1;
    if (depth > MAX_DEPTH) refuse(line, `blocks are nested more than ${MAX_DEPTH} deep`);
    const statements: Statement[] = [];
    while (next < tokens.length) {
      const token = tokens[next++];
      if (ends.includes(token.bare)) return statements;
      if (token.bare === "if") statements.push(conditional(depth + 1));
      else if (["{", "}", "then", "elif", "else", "fi"].includes(token.bare))
        refuse(token.line, `"${token.bare}" is out of place`);
      else if (token.bare !== ";") statements.push(command(token, depth + 1));
    }
    return ends.length === 0 ? statements : refuse(line, `"${ends[ends.length - 1]}" never comes`);
  }

  function conditional(depth: number): Statement {
    const condition = statementsUntil(["then"], depth);
    const then = statementsUntil(["elif", "else", "fi"], depth);
    const end = tokens[next - 1].bare;
    const otherwise =
      end === "fi" ? [] : end === "else" ? statementsUntil(["fi"], depth) : [conditional(depth + 1)];
    return { kind: "if", condition, then, otherwise };
  }

  function command({ line, word }: Token, depth: number): Statement {
    const words = [word];
    while (next < tokens.length && ![";", "{", "}"].includes(tokens[next].bare))
      words.push(tokens[next++].word);
    let brace = next;
    while (tokens[brace]?.bare === ";") brace++;
    if (tokens[brace]?.bare !== "{") return { kind: "command", line, words };
    next = brace + 1;
    return { kind: "command", line, words, block: statementsUntil(["}"], depth) };
  }

  return statementsUntil([], 0);
}
