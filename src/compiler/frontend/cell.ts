import ts from "typescript";
import type { Linkage } from "../ir.js";
import type { Program } from "./program.js";
import { Scope } from "./scope.js";
import { hasModifier, hasTag } from "./syntax.js";

/** Its code is copied into the cells that use it. */
function isCopied(node: ts.Node): boolean {
  if (ts.isClassDeclaration(node)) return node.typeParameters !== undefined || hasTag(node, "value");
  if (ts.isParameter(node) || ts.isVariableStatement(node)) return !ts.isBlock(node.parent);
  if (!ts.isFunctionLike(node)) return false;
  return node.typeParameters !== undefined || hasTag(node, "inline") || hasTag(node, "wraps");
}

/** One source file. */
export class Cell {
  readonly scope = new Scope(null);
  readonly exports = new Scope(null);
  readonly imports = new Set<Cell>();
  private namesInCopiedCode?: Set<string>;

  constructor(
    readonly program: Program,
    readonly file: ts.SourceFile,
    readonly name: string,
  ) {}

  /** Whether code or constants that end up in other cells may refer to the name. */
  private leaks(name: string): boolean {
    if (this.namesInCopiedCode === undefined) {
      const names = new Set<string>();
      const visit = (node: ts.Node, copied: boolean): void => {
        if (copied && ts.isMemberName(node)) names.add(node.text);
        const inside = copied || isCopied(node) || ts.isPropertyDeclaration(node);
        node.forEachChild((child) => visit(child, inside));
      };
      visit(this.file, false);
      this.namesInCopiedCode = names;
    }
    return this.namesInCopiedCode.has(name);
  }

  isExported(node: ts.NamedDeclaration): boolean {
    if (ts.isClassElement(node) && ts.isClassDeclaration(node.parent))
      return !hasModifier(node, ts.ModifierFlags.Private) && this.isExported(node.parent);
    return hasTag(node, "symbol") || this.exports.names.has(node.name?.getText() ?? "");
  }

  /** A function that no other cell can name is local, so that it goes once it is inlined everywhere. */
  linkageOf(node: ts.NamedDeclaration, name: string): Linkage {
    if (this.isExported(node) || hasTag(node, "symbol")) return "public";
    const isPrivate = ts.isFunctionDeclaration(node) || hasModifier(node, ts.ModifierFlags.Private);
    const isKept = hasTag(node, "noinline") || hasTag(node, "interrupt") || this.leaks(name);
    return isPrivate && !isKept ? "local" : "hidden";
  }
}
