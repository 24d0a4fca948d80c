import { toCsv } from "../../report/render/files.js";
import type { Page } from "../../report/render/page.js";
import type { Table } from "../../report/render/table.js";
import { renderTerminal } from "../../report/render/terminal.js";
import type { Measurement } from "./measure.js";
import { sectionOf } from "./sections.js";

const FORMAT_VERSION = 1;
const TERMS =
  "Theseus gives each resource one owner, and avoids state spill: one part of the system keeping state on behalf of " +
  "another. Each benchmark sets that design beside others.";
const NOTICES = [
  "The unit is instructions executed, and not time on hardware: no cache, TLB or change of privilege costs anything. " +
    "Compare ratios and trends only.",
  "Theseus here is our reimplementation, and the microkernel is our model, not MINIX 3 or Linux.",
];

export function microbenchCsv(measurements: readonly Measurement[]): string {
  return toCsv(
    ["benchmark", "variant", "parameter", "instructions_per_op", "format_version"],
    measurements.map(({ benchmark, variant, parameter, instructionsPerOperation }) => [
      benchmark,
      variant,
      parameter,
      Number(instructionsPerOperation.toFixed(2)),
      FORMAT_VERSION,
    ]),
  );
}

export function microbenchPage(measurements: readonly Measurement[]): Page {
  const benchmarks = [...new Set(measurements.map(({ benchmark }) => benchmark))];
  return {
    title: "Microbenchmarks",
    headline:
      "This page counts the instructions that Theseus's basic operations take, and sets them beside the trends in §7.3 of the paper.",
    lead: [TERMS],
    notices: NOTICES,
    tiles: [],
    sections: benchmarks.map((benchmark) => sectionOf(benchmark, measurements)),
  };
}

export function microbenchText({ notices, sections }: Page): string {
  const printable = sections
    .flatMap(({ title, blocks }) => [title, ...blocks])
    .filter((block): block is string | Table => typeof block === "string" || "rows" in block);
  return renderTerminal([...printable, ...notices]);
}
