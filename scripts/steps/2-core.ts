import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { BuildStep } from "../build-step.js";

/** The core imports its tables from a file of this name, which exists only during the build. */
const GENERATED_TABLES = "generated-tables.ts";

async function tablesSource(): Promise<string> {
  const { decoderTables } = await import("../../src/machine/instructions/decoder-tables.js");
  const { ESTIMATE_ERRORS } = await import("../../src/machine/instructions/estimate-errors.js");
  const { starts, forms } = decoderTables();
  return `export const FORM_STARTS = memory.data<u16>([${starts.join()}]);
    export const FORMS = memory.data<u8>([${forms.join()}], 2);
    export const ESTIMATE_ERRORS = memory.data<u8>([${ESTIMATE_ERRORS.join()}]);`;
}

/** Compiles the machine's core from AssemblyScript to dist/machine/core.wasm. */
export const step: BuildStep = {
  inputs: ["src/machine/core", "src/machine/core-contract", "src/machine/instructions"],
  async run(): Promise<void> {
    const asc = await import("assemblyscript/asc");
    const tables = await tablesSource();
    mkdirSync("dist/machine", { recursive: true });
    const { error, stderr } = await asc.main(
      [
        ...["src/machine/core/index.ts", "--outFile", "dist/machine/core.wasm", "-O3", "--debug"],
        ...["--runtime", "stub", "--noAssert", "--use", "abort=", "--enable", "simd"],
        ...["--importMemory", "--zeroFilledMemory", "--importTable", "--disableWarning", "112,201"],
      ],
      {
        readFile(name, folder): string | null {
          if (basename(name) === GENERATED_TABLES) return tables;
          const path = join(folder, name);
          // A decorator on a function is not TypeScript, so the source, which the linter reads, has a comment.
          return existsSync(path)
            ? readFileSync(path, "utf8").replace(/@inline\s*\*\//g, "*/ @inline")
            : null;
        },
      },
    );
    if (error !== null) throw new Error(`The machine's core does not compile:\n${stderr.toString()}`);
  },
};
