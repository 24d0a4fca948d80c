// Users' cells import these names from theseus-fi/kernel/*, as version 0.1.0 exported them.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { readObject } from "../../src/binary/elf/read-object.js";
import { wrapperFiles } from "../../src/systems/compiled/sources.js";
import { THESEUS_DEFENCES } from "../../src/systems/theseus/image/defences.js";
import { compileCells } from "../../src/compiler/compile.js";
import { guestImage } from "../../src/systems/compiled/guest-image.js";
import { compileUserCell } from "../../src/systems/theseus/own-cells/compile.js";
import { adoptUserCell } from "../../src/systems/theseus/own-cells/adopt.js";
import { defended, runTheseus } from "../support/theseus.js";

const RELEASED = Object.entries(
  JSON.parse(readFileSync(new URL("released-names.json", import.meta.url), "utf8")) as Record<string, string>,
);
const folder = mkdtempSync(join(tmpdir(), "released-"));
afterAll(() => rmSync(folder, { recursive: true }));

it("resolves each released module through the package's exports", () => {
  expect(RELEASED.length).toBeGreaterThan(80);
  const { resolve } = createRequire(import.meta.url);
  for (const [module] of RELEASED) expect(resolve(`theseus-fi/kernel/${module}`)).toMatch(/\.ts$/);
  expect(resolve("theseus-fi/prelude")).toMatch(/prelude\.d\.ts$/);
});

it("compiles a cell that imports every released name", () => {
  const lines = RELEASED.map(([module, names], index) => {
    const list = names.split(" ").map((name) => `${name} as ${name}_${index}`);
    return `import { ${list.join(", ")} } from "theseus-fi/kernel/${module}";\n`;
  });
  const compile = (text: string) => () =>
    compileCells(["/user/cell.ts"], { overlays: { "/user/cell.ts": text }, checkTypes: true });
  expect(compile(lines.join(""))).not.toThrow();
  expect(compile('import { absent } from "theseus-fi/kernel/memory/heap";')).toThrow("absent");
});

it("lets a user's file have the name of any cell that it does not import itself", () => {
  const symbolsOf = (name: string, words: string) => {
    const path = join(folder, `${name}.ts`);
    const text = 'import { noteProgress } from "theseus-fi/kernel/recovery/watchdog";\n';
    writeFileSync(path, `${text}export function work(): void { noteProgress(); }`);
    const wrappers = wrapperFiles(THESEUS_DEFENCES, defended(words, "async"));
    return readObject(compileCells([path], { wrappers }).cells[0].object, name).symbols.map(
      (each) => each.name,
    );
  };
  expect(symbolsOf("display", "watchdog reclaim-windows")).toEqual(
    expect.arrayContaining(["display::work", "watchdog::noteProgress"]),
  );
  expect(symbolsOf("progress", "")).toContain("own_progress::work");
});

const USES_DEFENCES = `
import { print, printDecimal } from "theseus-fi/kernel/base/serial";
import { abandonSlabs, allocate, free } from "theseus-fi/kernel/memory/heap";
import { repairCells } from "theseus-fi/kernel/recovery/cell_integrity";
import { HARDENING } from "theseus-fi/kernel/recovery/hardening";
import { Parity } from "theseus-fi/kernel/recovery/parity";
import { noteProgress } from "theseus-fi/kernel/recovery/watchdog";

const WORDS = fixedArray<u64, 40>();

export function main(): void {
  noteProgress();
  repairCells();
  abandonSlabs();
  free(allocate(24), 24);
  WORDS[21] = 5;
  using parity = box(new Parity(WORDS));
  parity.record();
  WORDS[21] = 99;
  parity.repair();
  printDecimal(WORDS[21]);
  print(HARDENING.repairCells ? " hardened " : " plain ");
  report_value(1);
}
`;

it.each([
  ["", "5 plain"],
  ["watchdog repair-cells", "5 hardened"],
])("runs a cell that uses the defences' old names, in an image with '%s'", (words, printed) => {
  const [path, settings] = [join(folder, "user.ts"), defended(words)];
  writeFileSync(path, USES_DEFENCES);
  const object = compileUserCell(path, settings);
  const { image } = guestImage("theseus", settings, [adoptUserCell({ workload: "user", object }, "sync")]);
  const { stop, serial } = runTheseus(image, { options: `workload=user ${words}` });
  expect(serial).toContain(printed);
  expect(stop).toEqual({ kind: "exit", value: 0 });
});
