// A user's TypeScript as one object. This loads `typescript`, so import it only when it is needed.
import { readFileSync } from "node:fs";
import { resolve, sep } from "node:path";
import ts from "typescript";
import { compileCells } from "../../../compiler/compile.js";
import { readObject } from "../../../binary/elf/read-object.js";
import { writeObject } from "../../../binary/elf/write-object.js";
import { InputError } from "../../../support/errors.js";
import { packagePath } from "../../../support/paths.js";
import { type Configuration, unwindOf } from "../../compiled/cell-set.js";
import { wrapperFiles } from "../../compiled/sources.js";
import { THESEUS_DEFENCES } from "../image/defences.js";
import { definesGlobal } from "../../../binary/elf/definitions.js";
import { mergeObjects } from "../../../binary/elf/merge.js";
import { DECLARED_BYTES } from "./main-function.js";
import { globalSymbol } from "./program-steps.js";

const KERNEL_FOLDER = packagePath("src", "kernel") + sep;
/** No image has these cells, so their code goes into the cell that imports them. */
const RELEASED_FOLDER = packagePath("src", "kernel", "released") + sep;

/** An object file no longer shows the signature of `main`, so it is read here. */
function bytesReturnedByMain(path: string): number {
  const source = ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.ES2023);
  const main = source.statements.filter(ts.isFunctionDeclaration).find(({ name }) => name?.text === "main");
  if (main && main.parameters.length > 0)
    throw new InputError(`${path}: main takes no arguments. Remove its parameters.`);
  const type = main?.type?.getText(source).replace("usize", "u64").replace("boolean", "u8") ?? "";
  return Number(/^[iu](8|16|32|64)$/.exec(type)?.[1] ?? 0) / 8;
}

/** The file and the user's other files that it imports, with the file's `main` under that plain name. */
export function compileUserCell(path: string, configuration: Configuration): Uint8Array {
  const { cells } = compileCells([resolve(path)], {
    unwind: unwindOf(configuration),
    wrappers: wrapperFiles(THESEUS_DEFENCES, configuration),
    checkTypes: true,
    withImports: (file) =>
      !resolve(file).startsWith(KERNEL_FOLDER) || resolve(file).startsWith(RELEASED_FOLDER),
  });
  const objects = cells.map(({ name, object }) => ({ name, ...readObject(object, path) }));
  const merged = mergeObjects(objects);
  merged.symbols.push(globalSymbol(DECLARED_BYTES, "absolute", bytesReturnedByMain(path)));
  const main = merged.symbols.find(
    (symbol) => definesGlobal(symbol) && symbol.name === `${cells[0].name}::main`,
  );
  if (main) main.name = "main";
  return writeObject(merged);
}
