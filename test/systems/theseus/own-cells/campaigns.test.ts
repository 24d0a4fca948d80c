import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../../../src/support/paths.js";
import { theseusFi } from "../../../support/cli.js";
import { lacks, scratchFolders } from "../../../support/tools.js";
import { buildObject, C_FLAGS, RUST_FLAGS, sourceIn } from "./support.js";

const newFolder = scratchFolders();

function campaign(workloads: string[], faults = 10, more: string[] = []) {
  const out = join(newFolder(), "out");
  const flags = workloads.flatMap((workload) => ["--workload", workload]);
  return {
    out,
    ...theseusFi(["campaign", ...flags, ...more, "--faults", `${faults}`, "--workers", "1", "--out", out]),
  };
}

test.skipIf(lacks("gcc", "g++", "rustc"))(
  "the four examples share a campaign, whose results name their functions",
  () => {
    const folder = newFolder();
    const { status, stderr, out } = campaign(
      [
        packagePath("examples", "word_count.ts"),
        buildObject(folder, `gcc ${C_FLAGS}`, packagePath("examples", "sorter.c"), "sorter"),
        buildObject(folder, `rustc ${RUST_FLAGS}`, packagePath("examples", "sieve.rs"), "sieve"),
        buildObject(folder, `g++ ${C_FLAGS}`, packagePath("examples", "ledger.cpp"), "ledger"),
      ],
      600,
      [
        "--region",
        "text",
        ...["word_count", "sorter", "sieve", "ledger"].flatMap((cell) => ["--cell", cell]),
      ],
    );
    expect(status, stderr).toBe(0);
    const rows: Record<string, string>[] = parse(readFileSync(join(out, "faults.csv")), { columns: true });
    const page = readFileSync(join(out, "report.html"), "utf8");
    for (const [name, busiest] of [
      ["word_count", "word_count::findOrAdd"],
      ["sorter", "insertion_sort"],
      ["sieve", "sieve::cross_out"],
      ["ledger", "bank::Ledger::transfer"],
    ]) {
      const own = rows.filter(({ workload, cell }) => workload === name && cell === name);
      expect(own.filter(({ outcome }) => outcome !== "masked").map(({ symbol }) => symbol)).toContain(
        busiest,
      );
      expect(page).toContain(busiest);
    }
  },
);

describe("a campaign does not start, and writes nothing, with a cell", () => {
  function expectRefusal(workload: string, message: RegExp) {
    const { status, stderr, out } = campaign([workload]);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
    expect(existsSync(out)).toBe(false);
  }

  test.skipIf(lacks("gcc")).each([
    ["that crashes", "*(volatile long *)8 = 1;", /#PF in main\. Fix that first/],
    ["that panics", "cell_panic();", /"the cell panicked" in main/],
    ["that never ends", 'for (;;) __asm__("hlt");', /must return from main within 50,000,000 instructions/],
  ])("%s", (_name, body, message) => {
    const folder = newFolder();
    const source = sourceIn(folder, "cell.c", `#include "theseus_fi.h"\nint main(void) { ${body} }`);
    expectRefusal(buildObject(folder, `gcc ${C_FLAGS} -O0`, source), message);
  });

  test("that does not compile", () => {
    const source = sourceIn(newFolder(), "cell.ts", "export function main(): void { const x: u8 = 300; }");
    expectRefusal(source, /cell\.ts:1:46: 300 does not fit in u8/);
  });

  test("that is still C", () => {
    expectRefusal(
      packagePath("examples", "sorter.c"),
      /sorter\.c is neither .* Compile C, C\+\+ or Rust to an object first/,
    );
  });
});
