// Campaigns side by side: the CSV files, report.html, the text for the terminal, and the losses among them.
import { FAILED_OUTCOMES } from "../results/row.js";
import { type Contender, contendersOf, type Entrant } from "./compare/contenders.js";
import { compareCsv, kindCsv } from "./compare/csv.js";
import { type Measure, SCALED_MEASURES } from "./compare/measures.js";
import { comparisonPage, methodNotes } from "./compare/page.js";
import { worseKinds } from "./compare/standings.js";
import { costTable, kindTables, outcomeTables, recoveryTable, scaledTable } from "./compare/tables.js";
import { comparisonWarnings } from "./compare/warnings.js";
import { countOf } from "./outcomes.js";
import { PAGE_FILE, writeFiles } from "./render/files.js";
import { listed, printable } from "./render/format.js";
import { pageExports, renderPage } from "./render/page.js";
import { renderTerminal } from "./render/terminal.js";

const [CSV_FILE, KINDS_FILE] = ["compare.csv", "compare-kinds.csv"];
export const COMPARISON_FILES = [CSV_FILE, KINDS_FILE, PAGE_FILE];

export interface Comparison {
  text: string;
  warnings: string[];
  /** One sentence for each campaign and measure that is worse than the baseline, or cannot be judged. */
  losses(measures: readonly Measure[]): string[];
  /** With `exportTo`, the plots and tables also go to that folder. */
  write(folder: string, exportTo?: string): void;
}

/** Where nothing manifested there is no recovered share. That hides no loss if nothing failed, or failures are judged. */
function needsNoShare({ manifest }: Contender, baseline: Contender, measures: readonly Measure[]): boolean {
  const bothRan = manifest.rows > 0 && baseline.manifest.rows > 0;
  return bothRan && (countOf(manifest.counts, FAILED_OUTCOMES) === 0 || measures.includes("scaled-failures"));
}

// A gate that could not look must not pass, so a missing estimate counts as a loss.
function lossesOf([baseline, ...others]: readonly Contender[], measures: readonly Measure[]): string[] {
  return others.flatMap((contender) =>
    measures.flatMap((measure) => {
      const { label, standings } = contender;
      if (standings[measure].verdict === "worse") {
        const isByKindAlone = measure !== "recovered-share" && standings[measure].totalVerdict !== "worse";
        const kinds = isByKindAlone ? worseKinds(standings[measure]) : [];
        const extent = kinds.length === 0 ? "" : `, for ${listed(kinds)} faults`;
        return [`${label} is significantly worse than ${baseline.label} in ${measure}${extent}.`];
      }
      if (standings[measure].verdict !== "unknown") return [];
      if (measure === "recovered-share" && needsNoShare(contender, baseline, measures)) return [];
      return [`${label} cannot be judged against ${baseline.label} in ${measure}.`];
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
      ...(page.lead ?? []),
      ...SCALED_MEASURES.flatMap((measure) => [
        scaledTable(contenders, measure),
        ...kindTables(contenders, measure),
      ]),
      recoveryTable(contenders),
      ...outcomeTables(contenders),
      costTable(contenders),
      ...methodNotes(contenders),
    ]),
    warnings: warnings.map(printable),
    losses: (measures) => lossesOf(contenders, measures).map(printable),
    write(folder, exportTo): void {
      writeFiles(folder, {
        [CSV_FILE]: compareCsv(contenders),
        [KINDS_FILE]: kindCsv(contenders),
        [PAGE_FILE]: renderPage(page),
      });
      if (exportTo !== undefined) writeFiles(exportTo, pageExports(page));
    },
  };
}
