import { resolve } from "node:path";
import { compileCells, CompileError, type CompileOptions } from "../../../../src/compiler/compile.js";
import { lowerCells } from "../../../../src/compiler/frontend/lower-cells.js";
import { linkBootImage } from "../../../../src/compiler/link/link-boot-image.js";
import { bootMachine } from "../../../../src/machine/index.js";
import { packagePath } from "../../../../src/support/paths.js";

/** In the order of the runtime's `Ending`. */
const ENDINGS = ["returned", "out of bounds", "null", "leaked"];
const RUNTIME_FILES = ["test/compiler/frontend/cells/bare_runtime.ts", "src/kernel/base/memory_routines.ts"];

/** Source text by cell name. A lone string is the cell `sample`. */
export type Program = string | Record<string, string>;

function overlaysOf(program: Program) {
  const cells = Object.entries(typeof program === "string" ? { sample: program } : program);
  return Object.fromEntries(cells.map(([name, text]) => [resolve(`${name}.ts`), text]));
}

export function compileProgram(program: Program, options: CompileOptions = {}) {
  const overlays = overlaysOf(program);
  return compileCells(Object.keys(overlays), { ...options, overlays });
}

let runtime: ReturnType<typeof compileCells> | undefined;

/** Runs the function with `@symbol main` on the machine. Gives the values that it reported, and how it ended. */
export function runProgram(program: Program, options: CompileOptions = {}) {
  runtime ??= compileCells(RUNTIME_FILES.map((file) => packagePath(file)));
  const objects = [...runtime.cells, ...compileProgram(program, options).cells].map(({ name, object }) => ({
    name,
    bytes: object,
  }));
  const { image } = linkBootImage({ objects, entry: "bare_runtime::start", files: [] });
  const machine = bootMachine(image, { memoryMiB: 16 });
  const halves: bigint[] = [];
  for (;;) {
    const stop = machine.run(50_000_000);
    if (stop.kind === "marker") halves.push(BigInt(stop.value >>> 0));
    else {
      const values = halves.flatMap((low, index) =>
        index % 2 === 0 ? [low | (halves[index + 1] << 32n)] : [],
      );
      return { values, ending: stop.kind === "exit" ? ENDINGS[stop.value] : stop.kind };
    }
  }
}

/** Each error as `line: message`. */
export function errorsOf(program: Program, options: CompileOptions = {}) {
  const overlays = overlaysOf(program);
  try {
    lowerCells(Object.keys(overlays), { ...options, overlays });
    return [];
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    return error.diagnostics.map(({ line, message }) => `${line}: ${message}`);
  }
}
