// Reads cells and their imports, and gives each top-level name its meaning.
import ts from "typescript";
import { Cell } from "./cell.js";
import { ClassTemplate } from "./classes.js";
import { lazily, reject } from "./diagnostics.js";
import { FunctionTemplate } from "./functions.js";
import { declareGlobal, evaluateConstant } from "./globals.js";
import type { Program } from "./program.js";
import { Scope, type Binding } from "./scope.js";
import type { Sources } from "./sources.js";
import { hasModifier, nameOf, rejectDetachedTag, unsupported } from "./syntax.js";
import { U32 } from "./types.js";
import { literal } from "./values.js";

function enumBinding(cell: Cell, node: ts.EnumDeclaration): Binding {
  const members = new Map<string, () => bigint>();
  const scope = new Scope(cell.scope);
  let previous = (): bigint => -1n;
  for (const member of node.members) {
    const [name, before] = [nameOf(member), previous];
    const value = lazily(member, `\`${name}\``, () => {
      if (!member.initializer) return before() + 1n;
      const [word] = evaluateConstant(cell.program, scope, member.initializer, U32).words;
      return word.kind === "constant" ? word.value : reject(member, "an enum's member is a constant integer");
    });
    const resolve = (): Binding => ({ kind: "constant", value: literal(value()) });
    scope.declare(name, { kind: "deferred", resolve }, member);
    members.set(name, value);
    previous = value;
  }
  return { kind: "enum", type: { kind: "enum", cell: cell.name, name: node.name.text }, members };
}

function bindingOf(cell: Cell, node: ts.Node): Binding {
  if (ts.isFunctionDeclaration(node))
    return { kind: "function", template: new FunctionTemplate(cell, node, cell.scope, null) };
  if (ts.isClassDeclaration(node)) return { kind: "class", template: new ClassTemplate(cell, node) };
  if (ts.isEnumDeclaration(node)) return enumBinding(cell, node);
  if (ts.isTypeAliasDeclaration(node)) return { kind: "alias", node, scope: cell.scope };
  if (ts.isInterfaceDeclaration(node)) return { kind: "interface" };
  if (ts.isVariableDeclaration(node)) return declareGlobal(cell, node, `${cell.name}::${nameOf(node)}`);
  return unsupported(node);
}

/** The binding that `specifier` names in `scope`, looked up on first use because imports may form cycles. */
function forwarded(specifier: ts.ImportSpecifier | ts.ExportSpecifier, scope: Scope, cell: Cell): Binding {
  const { text } = specifier.propertyName ?? specifier.name;
  const find = (): Binding => scope.find(text) ?? reject(specifier, `${cell.name} has no export \`${text}\``);
  return { kind: "deferred", resolve: lazily(specifier, `\`${text}\``, find) };
}

export class CellLoader {
  readonly cells = new Map<string, Cell>();
  /** The cells whose declarations are still being read. */
  private readonly unfinished = new Set<Cell>();

  constructor(
    private readonly program: Program,
    private readonly sources: Sources,
    private readonly nameOf: (path: string) => string,
  ) {}

  load(path: string): Cell {
    const known = this.cells.get(path);
    if (known) return known;
    const cell = new Cell(this.program, this.sources.parse(path), this.nameOf(path));
    const namesake = [...this.cells.values()].find(({ name }) => name === cell.name);
    this.cells.set(path, cell);
    const { diagnostics } = this.program;
    if (namesake) {
      const message = `${namesake.file.fileName} is also a cell named ${cell.name}; rename one of the files`;
      diagnostics.add({ file: path, line: 1, column: 1, message });
    }
    this.unfinished.add(cell);
    for (const statement of cell.file.statements) diagnostics.attempt(() => this.declare(cell, statement));
    this.unfinished.delete(cell);
    return cell;
  }

  private import(cell: Cell, specifier: ts.Expression): Cell {
    const imported = this.load(this.sources.resolveImport(specifier));
    cell.imports.add(imported);
    return imported;
  }

  private declareImports(cell: Cell, { importClause, moduleSpecifier }: ts.ImportDeclaration): void {
    const names = importClause?.namedBindings;
    if (importClause && (importClause.name || !names || !ts.isNamedImports(names)))
      reject(importClause, "import names one by one, in braces");
    const specifiers = names && ts.isNamedImports(names) ? names.elements : [];
    for (const { name } of specifiers) cell.scope.declare(name.text, { kind: "rejected" }, name);
    const from = this.import(cell, moduleSpecifier);
    for (const specifier of specifiers)
      cell.scope.names.set(specifier.name.text, forwarded(specifier, from.exports, from));
  }

  private declareExports(cell: Cell, node: ts.ExportDeclaration): void {
    const from = node.moduleSpecifier && this.import(cell, node.moduleSpecifier);
    if (from && !node.exportClause) return this.exportAll(cell, from, node);
    if (!node.exportClause || !ts.isNamedExports(node.exportClause))
      reject(node, "export names one by one, in braces");
    for (const specifier of node.exportClause.elements) {
      const binding = forwarded(specifier, from?.exports ?? cell.scope, from ?? cell);
      cell.exports.declare(specifier.name.text, binding, specifier);
    }
  }

  private exportAll(cell: Cell, from: Cell, node: ts.ExportDeclaration): void {
    if (this.unfinished.has(from))
      reject(node, `${from.name} imports this cell, so export its names one by one`);
    for (const [name, binding] of from.exports.names)
      cell.exports.declare(
        name,
        { kind: "deferred", resolve: () => from.exports.find(name) ?? binding },
        node,
      );
  }

  private declareName(cell: Cell, node: ts.NamedDeclaration): void {
    const name = nameOf(node);
    const scopes = hasModifier(node, ts.ModifierFlags.Export) ? [cell.scope, cell.exports] : [cell.scope];
    for (const scope of scopes) scope.declare(name, { kind: "rejected" }, node);
    if (hasModifier(node, ts.ModifierFlags.Default)) reject(node, "a cell has no default export");
    const binding = bindingOf(cell, node);
    for (const scope of scopes) scope.names.set(name, binding);
  }

  private declare(cell: Cell, node: ts.Statement): void {
    this.program.diagnostics.attempt(() => rejectDetachedTag(node));
    if (ts.isImportDeclaration(node)) this.declareImports(cell, node);
    else if (ts.isExportDeclaration(node)) this.declareExports(cell, node);
    else if (ts.isVariableStatement(node))
      node.declarationList.declarations.forEach((declaration) => this.declareName(cell, declaration));
    else if (
      ts.isFunctionDeclaration(node) ||
      ts.isClassDeclaration(node) ||
      ts.isEnumDeclaration(node) ||
      ts.isTypeAliasDeclaration(node) ||
      ts.isInterfaceDeclaration(node)
    )
      this.declareName(cell, node);
    else if (!ts.isEmptyStatement(node))
      reject(node, "a cell holds only declarations; nothing runs when it is loaded");
  }
}
