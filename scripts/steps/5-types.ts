import { rmSync } from "node:fs";
import ts from "typescript";
import type { BuildStep } from "../build-step.js";

/** The type declarations of the package's API, in dist/types. */
export const step: BuildStep = {
  inputs: ["src/index.ts", "src/campaign", "src/results", "src/support"],
  packageOnly: true,
  run(): void {
    rmSync("dist/types", { recursive: true, force: true });
    const program = ts.createProgram(["src/index.ts"], {
      target: ts.ScriptTarget.ES2023,
      module: ts.ModuleKind.NodeNext,
      types: ["node"],
      strict: true,
      noCheck: true,
      declaration: true,
      emitDeclarationOnly: true,
      rootDir: "src",
      outDir: "dist/types",
    });
    const [problem] = program.emit().diagnostics;
    if (problem !== undefined) throw new Error(ts.flattenDiagnosticMessageText(problem.messageText, "\n"));
  },
};
