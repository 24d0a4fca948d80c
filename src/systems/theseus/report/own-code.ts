// Tells a user's own code and data from our driver, our runtime and the kernel, and counts its outcomes by place.
import { readdirSync } from "node:fs";
import { basename, win32 } from "node:path";
import { countGroups } from "../../../report/campaign/groups.js";
import { isInCode } from "../../../report/campaign/places.js";
import { type Counts, isFailure } from "../../../report/outcomes.js";
import type { Manifest } from "../../../results/manifest.js";
import type { FaultRow } from "../../../results/row.js";
import { emptyCounts } from "../../../results/tally.js";
import { packagePath } from "../../../support/paths.js";
import { userCellName } from "../own-cells/kernel-names.js";

/** Each of our guest files is a module, whose name starts its symbols, as in `heap::grow`. */
function modulesIn(...folders: string[]): Set<string> {
  const files = folders.flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true, encoding: "utf8" }),
  );
  return new Set(files.filter((file) => file.endsWith(".ts")).map((file) => basename(file, ".ts")));
}

const OUR_LINE = /^src\/(kernel|workloads)\/.*\.ts:\d+$/;
/** Inlined from Rust's `core` or a system header, where the user cannot change it. */
const TOOLCHAIN_LINE = /^\/(rustc|usr\/include|usr\/lib)\//;
const HARNESS_LINE = /^src\/workloads\/(own_cells|runner)\//;
const STACK_FRAME = /^stack of .*?, frame of (.*)$/;
/** The owners that name no function. */
const NOBODY = /^(the |stack of |$)/;
/** These take the name of the user's cell. */
const DRIVERS_EXPORTS = ["start", "printResult"];
/** Assembled by the host, so they have no line. */
const STUBS = ["printf", "fprintf", "sprintf", "snprintf"];
/** Literals have no symbol, so they go by their section, such as `.rodata.str1.1`. */
const STRING_SECTION = /(^|\.)str\d+\.\d+$/;
const RUNTIME = "own_cell_runtime::";

type Belonging = "user" | "harness" | "kernel";

export class OwnCode {
  readonly functions = countGroups();
  readonly lines = countGroups();
  /** Globals, heap blocks and stack frames. */
  readonly variables = countGroups();
  /** Of the runs of the user's workloads: in all, and by whose code or data was hit. */
  readonly all = emptyCounts();
  readonly of = { user: emptyCounts(), harness: emptyCounts(), kernel: emptyCounts() };

  /** The ids of the first silent corruption and the first failure from the user's code or data. */
  readonly examples: { silent?: number; failed?: number } = {};

  private readonly files = countGroups();
  private readonly workloads: Set<string>;
  private readonly cells: Set<string>;
  private readonly harness = modulesIn("src/workloads/own_cells", "src/workloads/runner");
  private readonly kernel = modulesIn("src/kernel");

  constructor({ userCells }: Manifest) {
    this.workloads = new Set(userCells.map(({ workload }) => workload));
    this.cells = new Set([...this.workloads].map(userCellName));
  }

  isHarness(row: FaultRow): boolean {
    return this.workloads.has(row.workload) && this.belongingOf(row) === "harness";
  }

  add(row: FaultRow): void {
    if (!this.workloads.has(row.workload)) return;
    const { outcome, symbol, source } = row;
    const belonging = this.belongingOf(row);
    this.all[outcome]++;
    this.of[belonging][outcome]++;
    if (belonging !== "user") return;
    if (outcome === "silent-corruption") this.examples.silent ??= row.id;
    if (isFailure(outcome)) this.examples.failed ??= row.id;
    const line = OUR_LINE.test(source) || TOOLCHAIN_LINE.test(source) ? "" : source;
    if (line !== "") this.files.of(line.replace(/:\d+$/, ""));
    if (!isInCode(row)) return void this.variables.of(variableName(row, line))[outcome]++;
    if (symbol !== "") this.functions.of(symbol)[outcome]++;
    if (line !== "") this.lines.of(line)[outcome]++;
  }

  /** The same groups, with each file's folder left out where its name alone is enough. */
  withShortPaths(groups: ReadonlyMap<string, Counts>): Map<string, Counts> {
    const files = [...this.files.keys()].sort((a, b) => b.length - a.length);
    const names = files.map((file) => win32.basename(file));
    const short = (label: string): string => {
      const index = files.findIndex((file) => label.includes(`${file}:`));
      const isUnique = index >= 0 && names.indexOf(names[index]) === names.lastIndexOf(names[index]);
      return isUnique ? label.replace(`${files[index]}:`, () => `${names[index]}:`) : label;
    };
    return new Map([...groups].map(([label, counts]) => [short(label), counts]));
  }

  private belongingOf({ cell, symbol, owner, source }: FaultRow): Belonging {
    // Kernel code that was inlined or instantiated in the user's cell runs as a part of it.
    if (this.cells.has(cell)) {
      const isOurs = STUBS.includes(symbol) || DRIVERS_EXPORTS.some((name) => symbol === `${cell}::${name}`);
      return (isOurs && source === "") || this.authorOf(symbol, source) === "harness" ? "harness" : "user";
    }
    if (cell !== "") return this.harness.has(cell) ? "harness" : "kernel";
    if (owner.startsWith(RUNTIME)) return "harness";
    const holder = holderOf(owner);
    return NOBODY.test(holder) ? "kernel" : this.authorOf(holder, source);
  }

  /** A line settles it, since a user's namespace may be named like one of our modules. */
  private authorOf(symbol: string, source: string): Belonging {
    if (source !== "" && !OUR_LINE.test(source)) return "user";
    const [module] = symbol.split("::", 1);
    const isQualified = module !== symbol;
    if (HARNESS_LINE.test(source) || (isQualified && this.harness.has(module))) return "harness";
    return (isQualified ? this.kernel.has(module) : source !== "") ? "kernel" : "user";
  }
}

function variableName({ region, cell, symbol, owner }: FaultRow, line: string): string {
  if (region === "rodata" && line === "" && STRING_SECTION.test(symbol)) return `the strings of ${cell}`;
  const name =
    cell === ""
      ? `${region === "stack" ? "the stack frame of" : "heap memory from"} ${holderOf(owner)}`
      : symbol || `unnamed ${region} of ${cell}`;
  return line === "" ? name : `${name} (${line})`;
}

/** The function that a heap or stack byte is for. */
function holderOf(owner: string): string {
  return STACK_FRAME.exec(owner)?.[1] ?? owner.split(", for ").at(-1) ?? "";
}
