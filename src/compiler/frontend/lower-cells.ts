// The front end as a whole: source files in, one IR module for each cell out.
import { resolve } from "node:path";
import type { Cleanup, IrData, IrFunction, IrModule } from "../ir.js";
import type { Layouts } from "../layouts.js";
import type { Cell } from "./cell.js";
import { cellNamer } from "./cell-names.js";
import { collectLayouts } from "./collect-layouts.js";
import { CellLoader } from "./declarations.js";
import { positionOf, Diagnostics } from "./diagnostics.js";
import { classDropSymbol } from "./drop-glue.js";
import { Program } from "./program.js";
import type { Binding } from "./scope.js";
import { Sources, type SourceOptions } from "./sources.js";
import { hasTag } from "./syntax.js";
import { attachWrappers } from "./wrappers.js";

export interface LoweringOptions extends SourceOptions {
  /** Also compile the cells that the files import, directly or not: all, or those chosen by path. Default: false. */
  withImports?: boolean | ((path: string) => boolean);
  /**
   * Also run TypeScript's own checker on the cells, which enforces `private`, `readonly` and tests for null.
   * It takes about a second. Default: false, for code that `tsc` has already checked.
   */
  checkTypes?: boolean;
  /** The files whose `@wraps` functions take effect. A later one wraps around an earlier one. */
  wrappers?: readonly string[];
}

export interface LoweredCells {
  /** `wrappedBy` lists the files of the wrappers that are part of the cell's code. */
  cells: { module: IrModule; imports: string[]; wrappedBy: string[] }[];
  layouts: Layouts;
}

/** Defines every symbol that a declaration gives its cell, whether or not anything uses it. */
function defineSymbols(binding: Binding, diagnostics: Diagnostics): void {
  diagnostics.attempt(() => {
    if (binding.kind === "deferred") binding.resolve();
    else if (binding.kind === "global") binding.global();
    else if (binding.kind === "enum") binding.members.forEach((value) => value());
    else if (binding.kind === "function") {
      const { typeParameters, node } = binding.template;
      if (typeParameters.length === 0 && !hasTag(node, "wraps")) binding.template.instantiate();
    } else if (binding.kind === "class") {
      const { statics, typeParameters, node } = binding.template;
      statics.names.forEach((member) => defineSymbols(member, diagnostics));
      if (typeParameters.length > 0) return;
      const instance = binding.template.instantiate([], node);
      instance.layout();
      for (const template of [instance.construct, ...instance.methods.values()])
        defineSymbols({ kind: "function", template }, diagnostics);
      if (instance.needsDrop()) classDropSymbol(instance);
    }
  });
}

function symbolsNamedBy(item: IrFunction | IrData): Set<string> {
  if ("bytes" in item) return new Set(item.pointers.map(({ symbol }) => symbol));
  const [names, seen] = [new Set<string>(), new Set<unknown>()];
  const visit = (part: unknown): void => {
    if (typeof part !== "object" || part === null || seen.has(part)) return;
    if ("kind" in part && part.kind === "symbol" && "name" in part) names.add(String(part.name));
    else if ("guard" in part) {
      names.add((part as Cleanup).drop);
      seen.add(part);
    }
    for (const [key, inner] of Object.entries(part)) if (key !== "position") visit(inner);
  };
  visit(item.blocks);
  return names;
}

/** The cell's own symbols, and a copy of each generic instance, inline function and string that they need. */
function assemble(cell: Cell): IrModule {
  const { definitions, diagnostics } = cell.program;
  const module: IrModule = { name: cell.name, sourceFile: cell.file.fileName, functions: [], data: [] };
  const own = [...definitions].filter(([, { home }]) => home === cell.name);
  const wanted = new Set(own.sort(([, a], [, b]) => a.node.pos - b.node.pos).map(([name]) => name));
  for (const name of wanted) {
    diagnostics.attempt(() => {
      const definition = definitions.get(name);
      if (definition === undefined) return;
      const item = definition.lower();
      if ("bytes" in item) module.data.push({ ...item, position: positionOf(definition.node) });
      else module.functions.push(item);
      for (const used of symbolsNamedBy(item)) if (definitions.get(used)?.home === null) wanted.add(used);
    });
  }
  return module;
}

/** Throws a `CompileError` with every error found. */
export function lowerCells(files: readonly string[], options: LoweringOptions = {}): LoweredCells {
  const program = new Program();
  const { diagnostics } = program;
  const sources = new Sources(options);
  const loader = new CellLoader(
    program,
    sources,
    cellNamer(
      files.map((file) => resolve(file)),
      sources,
    ),
  );
  const roots = new Set(files.map((file) => loader.load(resolve(file))));
  const { withImports = false } = options;
  const imported = [...loader.cells.values()].filter(({ file }) =>
    typeof withImports === "boolean" ? withImports : withImports(file.fileName),
  );
  const cells = [...new Set([...roots, ...imported])];

  for (const file of options.wrappers ?? [])
    attachWrappers(loader.load(resolve(file)), (specifier, site) =>
      loader.load(sources.resolve(specifier, site)),
    );

  // A syntax error makes every other message doubtful.
  const syntax = new Diagnostics();
  sources.diagnose(syntax, []);
  syntax.throwIfAny();

  for (const { scope, exports } of cells)
    for (const binding of [...scope.names.values(), ...exports.names.values()])
      defineSymbols(binding, diagnostics);
  const lowered = cells.map((cell) => {
    const module = assemble(cell);
    const wrappedBy = new Set(module.functions.flatMap(({ name }) => program.wrapperFiles.get(name) ?? []));
    return { module, imports: [...cell.imports].map(({ name }) => name), wrappedBy: [...wrappedBy] };
  });
  if (options.checkTypes)
    sources.diagnose(
      diagnostics,
      cells.map(({ file }) => file.fileName),
    );
  const layouts: Layouts = {};
  for (const cell of cells) diagnostics.attempt(() => (layouts[cell.name] = collectLayouts(cell)));
  diagnostics.throwIfAny();
  return { cells: lowered, layouts };
}
