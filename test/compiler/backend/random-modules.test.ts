import { describe, expect, it } from "vitest";
import { emitObject, type EmitOptions } from "../../../src/compiler/backend/emit-object.js";
import { scratchFolders } from "../../support/tools.js";
import { FULL, Random } from "../../machine/validation/support/random.js";
import { moduleInC } from "./support/ir-to-c.js";
import { backendFile, cannotRunNatively, runNatively } from "./support/native.js";
import { MEMORY_BYTES, randomModule } from "./support/random-ir.js";

const newFolder = scratchFolders();

function compareWithGcc(count: number, options: EmitOptions) {
  const random = new Random(`modules ${options.optimise}`);
  const modules = Array.from({ length: count }, (_, index) => randomModule(random, `module${index}`));
  const inputs = Array.from({ length: 40 }, () =>
    random.chance(0.3) ? random.below(4) : random.edgyQuadword(),
  );
  const header = [
    `#define MEMORY_BYTES ${MEMORY_BYTES}`,
    `static const u64 INPUTS[] = {${inputs.map((input) => `${input}ul`).join()}};`,
    ...modules.flatMap((module) => [
      moduleInC(module),
      `Entry ${module.name}; extern uint8_t ${module.name}_global[];`,
    ]),
    "static const Module MODULES[] = {",
    ...modules.map(({ name }) => `{"${name}", ${name}, gcc_${name}, ${name}_global, gcc_${name}_global},`),
    "};",
  ].join("\n");
  const objects = Object.fromEntries(
    modules.map((module) => [`${module.name}.o`, emitObject(module, options)]),
  );
  const source = backendFile("native", "compare-modules.c");
  const lines = runNatively(newFolder(), { ...objects, "generated.h": header }, [
    "-w",
    "-fno-strict-aliasing",
    source,
  ]);
  expect(lines).toEqual(modules.map(({ name }) => `${name} agrees`));
}

describe.skipIf(cannotRunNatively())("random modules on the host's processor", () => {
  it("compute what gcc's translation does, when optimised", () => {
    compareWithGcc(FULL ? 400 : 40, { optimise: true, unwind: "sync" });
  });

  it("compute what gcc's translation does, when not optimised", () => {
    compareWithGcc(FULL ? 100 : 10, { optimise: false, unwind: "sync" });
  });
});

it("gives the same bytes each time that it compiles a module", () => {
  const module = randomModule(new Random("twice"), "twice");
  const options = { optimise: true, unwind: "async" } as const;
  expect(emitObject(module, options)).toEqual(emitObject(module, options));
});
