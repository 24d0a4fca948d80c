import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { UnwindMode } from "../../../../src/systems/compiled/cell-set.js";
import { guestImage } from "../../../../src/systems/compiled/guest-image.js";
import { adoptUserCell } from "../../../../src/systems/theseus/own-cells/adopt.js";
import { vetUserCell } from "../../../../src/systems/theseus/own-cells/vet.js";
import { packagePath } from "../../../../src/support/paths.js";
import { runTheseus } from "../../../support/theseus.js";

/** The flags that docs/own-cells.md gives. */
export const C_FLAGS =
  "-O2 -ffreestanding -mgeneral-regs-only -mno-red-zone -fno-stack-protector -fexceptions -fasynchronous-unwind-tables";
export const RUST_FLAGS = "--crate-type=lib --emit=obj -O -C no-redzone=yes -C target-feature=-sse,-sse2";

export const ownCellFile = (name: string) => packagePath("test/systems/theseus/own-cells/cells", name);

/** Runs a compiler's command line on a file, and returns the path of the object. */
export function buildObject(folder: string, commandLine: string, source: string, name = "cell") {
  const [compiler, ...flags] = commandLine.split(" ");
  const object = join(folder, `${name}.o`);
  const forC = compiler === "rustc" ? [] : ["-c", "-I", packagePath("include")];
  execFileSync(compiler, [...flags, ...forC, "-o", object, source], { stdio: "pipe" });
  return object;
}

export function sourceIn(folder: string, name: string, text: string) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/** The last line that the kernel prints when it runs the object as its workload. */
export function resultLine(
  object: Uint8Array | string,
  { workload = "cell", unwind = "sync" as UnwindMode, options = "" } = {},
) {
  const bytes = typeof object === "string" ? readFileSync(object) : object;
  vetUserCell(bytes, workload);
  const cell = adoptUserCell({ workload, object: bytes }, unwind);
  const { serial } = runTheseus(guestImage("theseus", unwind, [cell]).image, {
    options: `workload=${cell.name} ${options}`,
  });
  return serial.trimEnd().split("\n").at(-1);
}

/** The line for these values: their count, and the 64-bit FNV-1a hash of their bytes. */
export function lineFor(values: (number | bigint)[], cell = "cell") {
  const bytes = new Uint8Array(BigUint64Array.from(values, BigInt).buffer);
  const hash = bytes.reduce(
    (sum, byte) => BigInt.asUintN(64, (sum ^ BigInt(byte)) * 0x100_0000_01b3n),
    0xcbf2_9ce4_8422_2325n,
  );
  return `${cell}: ${values.length} values, hash 0x${hash.toString(16)}`;
}
