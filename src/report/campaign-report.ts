// A result folder's report: report.html, the system's tables, and the text for the terminal.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { FAULTS_FILE, MANIFEST_FILE } from "../results/files.js";
import { type Manifest, RESULT_FORMAT_VERSION } from "../results/manifest.js";
import { readFaultRows } from "../results/read-faults.js";
import { checkWritable } from "../support/out-folder.js";
import { addressMapSection } from "./campaign/address-map.js";
import { breakdownSection } from "./campaign/breakdowns.js";
import { budgetNotes } from "./campaign/budget.js";
import { detailSection, exampleSection, replayHints } from "./campaign/examples.js";
import { blameNotes, hotSpotSection, silentSection } from "./campaign/rankings.js";
import { reproduceSection } from "./campaign/reproduce.js";
import type { Summary } from "./campaign/summary.js";
import { timingSection } from "./campaign/timing.js";
import { PAGE_FILE, writeFiles } from "./render/files.js";
import { pageExports, renderPage, type Page, type Section } from "./render/page.js";
import { renderTerminal } from "./render/terminal.js";
import { RowDigest } from "./row-digest.js";
import { caveats } from "./settings.js";
import type { Opening, SystemReport } from "./system-report.js";

const NO_ROWS_NOTICE =
  `This folder has no ${FAULTS_FILE}. The figures are the counts in ${MANIFEST_FILE}, unchecked, and the ` +
  "sections that need each fault are left out.";

function olderRules({ formatVersion, toolVersion }: Manifest): string[] {
  if (formatVersion === RESULT_FORMAT_VERSION) return [];
  return [
    `Version ${toolVersion} of theseus-fi ran this campaign, and its labels follow that version's rules. It ` +
      "recorded no owners or source lines, and not which runs the budget ended.",
  ];
}

function rowSections(folder: string, manifest: Manifest, summary: Summary): Section[] {
  return [
    hotSpotSection(manifest, summary),
    addressMapSection(summary),
    timingSection(manifest, summary),
    silentSection(manifest, summary),
    detailSection(manifest, summary),
    exampleSection(folder, manifest, summary),
  ];
}

function campaignPage(folder: string, manifest: Manifest, summary: Summary | null, opening: Opening): Page {
  const lacksRows = summary === null && manifest.rows > 0;
  const sections = [
    ...opening.sections,
    breakdownSection(manifest, summary),
    ...(summary === null ? [] : rowSections(folder, manifest, summary)),
    reproduceSection(folder, manifest, summary),
  ];
  return {
    title: "Campaign report",
    headline: opening.headline,
    lead: [...(opening.lead ?? []), ...budgetNotes(manifest, summary)],
    notices: [...opening.notices, ...(lacksRows ? [NO_ROWS_NOTICE] : [])],
    tiles: opening.tiles,
    sections: sections.filter((section) => section.blocks.length > 0),
  };
}

/**
 * Writes the report into a result folder, whole or partial, and returns the text for the
 * terminal. With `exportTo`, the plots and tables also go to that folder. Bad input writes nothing. With a
 * `gathered` digest of all the rows, faults.csv is not read.
 */
export function writeCampaignReport(
  folder: string,
  manifest: Manifest,
  system: SystemReport,
  exportTo?: string,
  gathered?: RowDigest,
): string {
  checkWritable(folder);
  if (exportTo !== undefined) checkWritable(exportTo);
  const hasRows = manifest.rows > 0 && existsSync(join(folder, FAULTS_FILE));
  const digest = gathered ?? new RowDigest(manifest, system);
  if (hasRows && gathered === undefined) digest.addAll(readFaultRows(folder, manifest));
  const summary = hasRows ? digest.summary : null;
  const opening = system.opening(manifest, summary, digest.tally);
  const notices = [
    ...olderRules(manifest),
    ...caveats(manifest, system),
    ...opening.notices,
    ...(summary ? blameNotes(summary) : []),
  ];
  const page = campaignPage(folder, manifest, summary, { ...opening, notices });

  writeFiles(folder, { ...opening.files, [PAGE_FILE]: renderPage(page) });
  if (exportTo !== undefined) writeFiles(exportTo, pageExports(page));

  const text = renderTerminal([page.headline, ...(page.lead ?? []), ...page.notices, ...opening.terminal]);
  const hints = summary === null ? [] : replayHints(folder, manifest, summary, opening.followUps);
  return [text, ...hints.map((hint) => `${hint}\n`)].join("\n");
}
