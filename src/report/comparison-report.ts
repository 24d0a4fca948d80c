// Campaigns side by side: compare.csv, report.html, the text for the terminal, and the losses among them.
import { type Contender, contendersOf, type Entrant } from "./compare/contenders.js";
import { comparisonWarnings } from "./compare/fairness.js";
import type { Measure } from "./compare/measures.js";
import { comparisonPage, VERDICTS_EXPLAINED } from "./compare/page.js";
import { compareCsv, costTable, outcomeTable, recoveryTable, scaledTable } from "./compare/tables.js";
import { PAGE_FILE, writeFiles } from "./render/files.js";
import { printable } from "./render/format.js";
import { pageExports, renderPage } from "./render/page.js";
import { renderTerminal } from "./render/terminal.js";
import { SCALING_EXPLAINED } from "./statistics/scaled.js";

const CSV_FILE = "compare.csv";
export const COMPARISON_FILES = [CSV_FILE, PAGE_FILE];

export interface Comparison {
  text: string;
  warnings: string[];
  /** One sentence for each campaign and measure that is worse than the baseline, or cannot be judged. */
  losses(measures: readonly Measure[]): string[];
  /** With `exportTo`, the plots and tables also go to that folder. */
  write(folder: string, exportTo?: string): void;
}

// A gate that could not look must not pass, so a missing estimate counts as a loss.
function lossesOf([baseline, ...others]: readonly Contender[], measures: readonly Measure[]): string[] {
  return others.flatMap(({ label, standings }) =>
    measures.flatMap((measure) => {
      const { verdict } = standings[measure];
      if (verdict !== "worse" && verdict !== "unknown") return [];
      const relation = verdict === "worse" ? "is significantly worse than" : "cannot be judged against";
      return [printable(`${label} ${relation} ${baseline.label} in ${measure}.`)];
    }),
  );
}

/** Sets each result folder against the first. Writes nothing until asked. */
export function compareCampaigns(entrants: readonly Entrant[]): Comparison {
  const contenders = contendersOf(entrants);
  const warnings = comparisonWarnings(contenders);
  const page = comparisonPage(contenders, warnings);
  return {
    text: renderTerminal([
      page.headline,
      recoveryTable(contenders),
      scaledTable(contenders, "scaled-failures"),
      scaledTable(contenders, "silent-corruption"),
      outcomeTable(contenders),
      costTable(contenders),
      VERDICTS_EXPLAINED,
      SCALING_EXPLAINED,
    ]),
    warnings: warnings.map(printable),
    losses: (measures) => lossesOf(contenders, measures),
    write(folder, exportTo): void {
      writeFiles(folder, { [CSV_FILE]: compareCsv(contenders), [PAGE_FILE]: renderPage(page) });
      if (exportTo !== undefined) writeFiles(exportTo, pageExports(page));
    },
  };
}
