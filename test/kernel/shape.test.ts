import { readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import { readObject } from "../../src/binary/elf/read-object.js";
import { packagePath } from "../../src/support/paths.js";
import { guestImage, prebuiltCells } from "../../src/systems/compiled/guest-image.js";
import { sourceFiles } from "../../src/systems/compiled/sources.js";
import { builtCell } from "../../src/systems/theseus/evolution/build.js";
import { THESEUS_DEFENCES } from "../../src/systems/theseus/image/defences.js";
import { FULL } from "../machine/validation/support/random.js";
import { defended, runTheseus } from "../support/theseus.js";

/** The only symbols through which a cell may reach one above it. */
const BOUND_AT_LINK_TIME = [
  "__allocate",
  "__free",
  "__panic_bounds",
  "__panic_null",
  "_Unwind_Resume",
  "__shoot_down",
  "__await_exit",
  "__task_returned",
];
const DEFENCES = Object.keys(THESEUS_DEFENCES.optional);
const KERNEL = packagePath("src/kernel");

function circlesIn(graph: Map<string, string[]>) {
  const circles: string[] = [];
  const done = new Set<string>();
  const visit = (node: string, path: string[]) => {
    if (path.includes(node)) circles.push([...path.slice(path.indexOf(node)), node].join(" > "));
    else if (!done.has(node)) {
      for (const next of graph.get(node) ?? []) visit(next, [...path, node]);
      done.add(node);
    }
  };
  for (const node of graph.keys()) visit(node, []);
  return circles;
}

function importsOf(file: string) {
  return ts
    .preProcessFile(readFileSync(file, "utf8"))
    .importedFiles.map(({ fileName }) =>
      fileName.startsWith(".")
        ? resolve(dirname(file), `${fileName}.ts`)
        : resolve(KERNEL, `${fileName.replace("theseus-fi/kernel/", "")}.ts`),
    );
}

const SOURCES = new Map(sourceFiles(["src/kernel", "src/workloads"]).map((file) => [file, importsOf(file)]));
const isAddition = (file: string) => /^(defences|released)\b/.test(relative(KERNEL, file));

describe("the cells", () => {
  it("would show a circle", () => {
    expect(
      circlesIn(
        new Map([
          ["a", ["b"]],
          ["b", ["c", "a"]],
        ]),
      ),
    ).toEqual(["a > b > a"]);
  });

  it("import each other without a circle, even of types", () => {
    expect(SOURCES.size).toBeGreaterThan(100);
    expect(circlesIn(SOURCES)).toEqual([]);
  });

  it("link without a circle, but for the symbols that are bound at link time", () => {
    const cells = [...prebuiltCells("theseus"), ...prebuiltCells("evolution-before")].map((cell) =>
      builtCell(cell),
    );
    const definers = new Map(cells.flatMap(({ name, exports }) => exports.map((symbol) => [symbol, name])));
    const graph = (exempt: string[]) =>
      new Map(
        cells.map(({ name, imports }) => [
          name,
          imports
            .filter((symbol) => !exempt.includes(symbol))
            .flatMap((symbol) => definers.get(symbol) ?? []),
        ]),
      );
    expect(circlesIn(graph(BOUND_AT_LINK_TIME))).toEqual([]);
    expect(circlesIn(graph([]))).not.toEqual([]);
  });
});

describe("the paper's kernel", () => {
  it("imports nothing from a defence", () => {
    const offenders = [...SOURCES].filter(([file, imports]) => !isAddition(file) && imports.some(isAddition));
    expect(offenders.map(([file]) => file)).toEqual([]);
  });

  it.each(["memory/heap", "sync/spin_lock", "recovery/unwinder"])(
    "has no asynchronous unwinding in %s",
    (cell) => {
      expect(readFileSync(resolve(KERNEL, `${cell}.ts`), "utf8")).not.toMatch(
        /\bonUnwind|unwindsAsynchronously/,
      );
    },
  );

  it("is all that the default image holds: no cell, symbol or source line of a defence", () => {
    const [plain, hardened] = [defended(""), defended(DEFENCES.join(" "), "async")].map((settings) => {
      const cells = prebuiltCells("theseus", settings);
      return {
        fromDefences: cells
          .filter(({ bytes }) => Buffer.from(bytes).includes("defences/"))
          .map(({ name }) => name),
        symbols: cells.flatMap(({ name, bytes }) =>
          readObject(bytes, name).symbols.map((symbol) => symbol.name),
        ),
        image: Buffer.from(guestImage("theseus", settings).image).toString("latin1"),
      };
    });
    const cells = sourceFiles(["src/kernel/defences"]).map((file) => /(\w+)\.ts$/.exec(file)![1]);
    const trace = new RegExp(`\\b(${cells.join("|")})::|__retry|${DEFENCES.join("|")}`);
    expect(plain.fromDefences).toEqual([]);
    expect(plain.symbols.filter((name) => trace.test(name))).toEqual([]);
    expect(trace.exec(plain.image)?.[0]).toBeUndefined();
    expect(hardened.fromDefences).toEqual(expect.arrayContaining(["heap", "spin_lock", "unwinder"]));
    expect(trace.test(hardened.image)).toBe(true);
  });
});

describe("every combination of settings", () => {
  const ALL = (1 << DEFENCES.length) - 1;
  const wordsOf = (mask: number) => DEFENCES.filter((_, bit) => mask & (1 << bit)).join(" ");
  const everyMask = Array.from({ length: ALL + 1 }, (_, mask) => mask);
  const pairs = DEFENCES.flatMap((_, one) => DEFENCES.map((_, other) => (1 << one) | (1 << other)));
  const masks = FULL ? everyMask : [...new Set([0, ALL, ...pairs])];

  it.each(["sync", "async"] as const)(
    "has a cell for each symbol that it needs, with %s tables",
    (unwind) => {
      const known = new Map<string, ReturnType<typeof builtCell>>();
      const images = new Set<string>();
      for (const mask of masks) {
        const cells = prebuiltCells("theseus", defended(wordsOf(mask), unwind)).map((cell) => {
          const key = Buffer.from(cell.bytes).toString("latin1");
          if (!known.has(key)) known.set(key, builtCell(cell));
          return known.get(key)!;
        });
        const defined = new Set(cells.flatMap(({ exports }) => exports));
        const loaded = cells.filter(({ name }) => name !== "nano_core" && name !== "early_boot");
        expect(loaded.flatMap(({ imports }) => imports.filter((name) => !defined.has(name)))).toEqual([]);
        const order = [...known.values()];
        images.add(cells.map((cell) => order.indexOf(cell)).join());
      }
      expect(images.size).toBe(masks.length);
    },
  );

  const run = (settings: ReturnType<typeof defended>) => {
    const { stop, serial } = runTheseus(guestImage("theseus", settings).image);
    return { stop, serial };
  };
  it.each(FULL ? masks : [ALL & 0x5555, ALL & 0xaaaa, ALL])(
    "runs the workloads alike: combination %i",
    (mask) => {
      const expected = { stop: { kind: "exit", value: 0 }, serial: run(defended("")).serial };
      expect(run(defended(wordsOf(mask)))).toEqual(expected);
      expect(run(defended(wordsOf(mask), "async"))).toEqual(expected);
    },
  );
});
