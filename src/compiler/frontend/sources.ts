// Finds, reads and parses guest source files.
import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import ts from "typescript";
import { InputError } from "../../support/errors.js";
import { packagePath } from "../../support/paths.js";
import { CompileError, positionIn, reject, type Diagnostics } from "./diagnostics.js";

export interface SourceOptions {
  /** Source text by path. It replaces the file on disk, which need not exist. */
  overlays?: Readonly<Record<string, string>>;
  /** An import of the key's path gets the value's file instead, except in that file itself. */
  substitutes?: Readonly<Record<string, string>>;
}

const KERNEL_PREFIX = "theseus-fi/kernel/";
const MAX_SOURCE_BYTES = 1 << 21;
const MAX_NESTING = 300;

/** The settings of tsconfig.guest.json. */
const GUEST_SETTINGS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2023,
  lib: ["lib.es2023.d.ts", "lib.esnext.disposable.d.ts"],
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  types: [],
  strict: true,
  noEmit: true,
};

/** A build compiles many times from the same files. Nothing that one compilation learns is kept in a tree. */
const TREES = new Map<string, ts.SourceFile>();

const PACKAGE = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as {
  exports: Partial<Record<string, string>>;
};

/** As the package's `exports` say, so that the compiler and editors agree. */
function kernelFile(module: string): string {
  return packagePath(PACKAGE.exports[`./kernel/${module}`] ?? `src/kernel/${module}.ts`);
}

/** Every later phase recurses on the tree, and relies on this bound. */
function parseShallow(path: string, text: string): ts.SourceFile {
  const problem = `this is nested too deeply; the limit is ${MAX_NESTING} levels`;
  let file: ts.SourceFile;
  try {
    file = ts.createSourceFile(path, text, ts.ScriptTarget.ES2023, true);
  } catch (error) {
    throw error instanceof RangeError ? new InputError(`${path}: ${problem}`) : error;
  }
  const visit = (node: ts.Node, depth: number): void => {
    if (depth > MAX_NESTING) throw new CompileError([{ ...positionIn(file, node.pos), message: problem }]);
    node.forEachChild((child) => visit(child, depth + 1));
  };
  visit(file, 0);
  return file;
}

export class Sources {
  private readonly overlays: Map<string, string>;
  private readonly substitutes: Map<string, string>;
  private readonly parsed = new Map<string, ts.SourceFile>();

  constructor({ overlays = {}, substitutes = {} }: SourceOptions) {
    this.overlays = new Map(Object.entries(overlays).map(([path, text]) => [resolve(path), text]));
    this.substitutes = new Map(Object.entries(substitutes).map(([from, to]) => [resolve(from), resolve(to)]));
  }

  private exists(path: string): boolean {
    try {
      return this.overlays.has(resolve(path)) || statSync(path).isFile();
    } catch {
      return false;
    }
  }

  /** TypeScript spells paths with `/` on Windows too, so each is put into the system's own form first. */
  parse(spelling: string): ts.SourceFile {
    const path = resolve(spelling);
    const known = this.parsed.get(path);
    if (known) return known;
    if (!this.exists(path)) throw new InputError(`${path}: no such source file`);
    const overlay = this.overlays.get(path);
    if ((overlay?.length ?? statSync(path).size) > MAX_SOURCE_BYTES)
      throw new InputError(`${path}: a source file may have at most ${MAX_SOURCE_BYTES} bytes`);
    const text = overlay ?? readFileSync(path, "utf8");
    const earlier = TREES.get(path);
    const file = earlier?.text === text ? earlier : parseShallow(path, text);
    if (overlay === undefined) TREES.set(path, file);
    this.parsed.set(path, file);
    return file;
  }

  private locate(specifier: string, importer: string): string | null {
    const stem = specifier.replace(/\.[jt]s$/, "");
    let path: string;
    if (stem.startsWith(KERNEL_PREFIX)) path = kernelFile(stem.slice(KERNEL_PREFIX.length));
    else if (stem.startsWith(".")) path = resolve(dirname(importer), `${stem}.ts`);
    else return null;
    const substitute = this.substitutes.get(path);
    if (substitute !== undefined && substitute !== resolve(importer)) path = substitute;
    return this.exists(path) ? path : null;
  }

  /** Those that exist. */
  importsOf(path: string): string[] {
    return this.parse(path).statements.flatMap((node) => {
      const specifier =
        ts.isImportDeclaration(node) || ts.isExportDeclaration(node) ? node.moduleSpecifier : undefined;
      return (specifier && ts.isStringLiteral(specifier) ? this.locate(specifier.text, path) : null) ?? [];
    });
  }

  resolveImport(specifier: ts.Expression): string {
    return this.resolve(ts.isStringLiteral(specifier) ? specifier.text : "", specifier);
  }

  /** The file that `text` means where `site` stands. */
  resolve(text: string, site: ts.Node): string {
    return (
      this.locate(text, site.getSourceFile().fileName) ??
      reject(site, `cannot find the cell "${text}"; an import starts with "./", "../" or "${KERNEL_PREFIX}"`)
    );
  }

  /** Reports the syntax errors of every file read so far, and what `tsc` says about the files in `checked`. */
  diagnose(diagnostics: Diagnostics, checked: readonly string[]): void {
    const settings = checked.length > 0 ? GUEST_SETTINGS : { ...GUEST_SETTINGS, lib: undefined, noLib: true };
    const host: ts.CompilerHost = {
      ...ts.createCompilerHost(settings),
      getSourceFile: (path) => (this.exists(path) ? this.parse(path) : undefined),
      resolveModuleNameLiterals: (specifiers, importer) =>
        specifiers.map(({ text }) => {
          const path = this.locate(text, importer);
          return { resolvedModule: path === null ? undefined : { resolvedFileName: path, extension: ".ts" } };
        }),
    };
    const roots = [...this.parsed.keys(), packagePath("src/compiler/prelude/prelude.d.ts")];
    const program = ts.createProgram(roots, settings, host);
    const syntactic = program.getSyntacticDiagnostics();
    const found =
      syntactic.length > 0
        ? syntactic
        : checked.flatMap((path) => program.getSemanticDiagnostics(this.parse(path)));
    for (const { file, start = 0, messageText } of found) {
      const message = ts.flattenDiagnosticMessageText(messageText, " ");
      if (file) diagnostics.add({ ...positionIn(file, start), message });
    }
  }
}
