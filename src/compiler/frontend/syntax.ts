// Small questions about syntax trees.
import ts from "typescript";
import { reject } from "./diagnostics.js";

/** The text after a JSDoc tag, which may be empty, or undefined without the tag. */
export function tagOf(node: ts.Node, name: string): string | undefined {
  const tag = ts.getJSDocTags(node).find(({ tagName }) => tagName.text === name);
  return tag && (ts.getTextOfJSDocComment(tag.comment) ?? "").trim().split(/\s/)[0];
}

export function hasTag(node: ts.Node, name: string): boolean {
  return tagOf(node, name) !== undefined;
}

/** TypeScript gives a comment that follows code on its line to that code, so its tags would be lost. */
export function rejectDetachedTag(node: ts.Node): void {
  const { text } = node.getSourceFile();
  for (const { pos, end } of node.pos > 0 ? (ts.getTrailingCommentRanges(text, node.pos) ?? []) : []) {
    const tag = /^\/\*\*.*?(@(?:symbol|inline|noinline|interrupt|value|align|wraps|retried))\b/s.exec(
      text.slice(pos, end),
    );
    if (tag) reject(node, `start a new line for the comment with ${tag[1]}`);
  }
}

const MAX_ALIGNMENT = 4096;

/** The declaration's `@align`, or 1. */
export function alignmentTag(node: ts.Node): number {
  const alignment = Number(tagOf(node, "align") ?? 1);
  if (!Number.isInteger(Math.log2(alignment)) || alignment < 1 || alignment > MAX_ALIGNMENT)
    reject(node, `@align takes a power of two up to ${MAX_ALIGNMENT}`);
  return alignment;
}

export function hasModifier(node: ts.Declaration, flag: ts.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(node) & flag) !== 0;
}

export const DISPOSE = "dispose()";

export function nameOf(node: ts.NamedDeclaration): string {
  const { name } = node;
  if (name === undefined) return reject(node, "this declaration needs a name");
  if (ts.isIdentifier(name) || ts.isPrivateIdentifier(name)) return name.text;
  if (ts.isComputedPropertyName(name) && name.expression.getText() === "Symbol.dispose") return DISPOSE;
  return unsupported(name);
}

export function withoutParentheses(node: ts.Expression): ts.Expression {
  return ts.isParenthesizedExpression(node) ? withoutParentheses(node.expression) : node;
}

/** The exact value of an integer literal; the parser's own is rounded to a double. */
export function integerOf(node: ts.NumericLiteral): bigint {
  const text = node.getText().replaceAll("_", "");
  if (!/^(0x[\da-f]+|0o[0-7]+|0b[01]+|\d+)$/i.test(text))
    reject(node, "the guest language has only integers; write this number in digits");
  return BigInt(text);
}

const SYNTAX_NAMES: Partial<Record<ts.SyntaxKind, string>> = {
  [ts.SyntaxKind.TryStatement]: "try (a panic unwinds the whole task; clean up with `using`)",
  [ts.SyntaxKind.ThrowStatement]: "throw (call a function that panics)",
  [ts.SyntaxKind.ArrayLiteralExpression]: "an array literal (use constantArray or fixedArray)",
  [ts.SyntaxKind.ArrayType]: "an array type (use Slice or FixedArray)",
  [ts.SyntaxKind.ObjectLiteralExpression]: "an object literal (use a class)",
  [ts.SyntaxKind.TemplateExpression]: "a template with substitutions",
  [ts.SyntaxKind.NumberKeyword]: "`number` (choose a sized integer such as u64 or i32)",
  [ts.SyntaxKind.HeritageClause]: "inheritance",
  [ts.SyntaxKind.VariableStatement]: "this declaration",
};

export function unsupported(node: ts.Node): never {
  const words = ts.SyntaxKind[node.kind].replace(/(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase();
  const token = ts.tokenToString(node.kind);
  const name = SYNTAX_NAMES[node.kind] ?? (token === undefined ? `this ${words}` : `\`${token}\``);
  return reject(node, `${name} is not part of the guest language`);
}

export function isConst(node: ts.VariableDeclaration | ts.PropertyDeclaration): boolean {
  if (ts.isPropertyDeclaration(node)) return hasModifier(node, ts.ModifierFlags.Readonly);
  return (ts.getCombinedNodeFlags(node) & ts.NodeFlags.BlockScoped) === ts.NodeFlags.Const;
}
