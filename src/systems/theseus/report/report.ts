import { standardOpening } from "../../../report/campaign/overview.js";
import type { Opening, SystemReport } from "../../../report/system-report.js";
import type { Manifest } from "../../../results/manifest.js";
import { userCellName } from "../own-cells/kernel-names.js";
import { besideAuthors } from "./beside-authors.js";
import { ownCellOpening } from "./own-cell-opening.js";
import { OwnCode } from "./own-code.js";
import { departuresFromPaper, hasPapersWorkloadsAndKinds, PAPER } from "./paper.js";
import { LoadedText } from "./steps.js";

export function table1Opening(
  manifest: Manifest,
  loadedText: LoadedText | null,
  system = "Theseus",
  paper = PAPER,
): Opening {
  const { settings } = manifest;
  const ours = { ...standardOpening(manifest, system, paper), notices: departuresFromPaper(settings) };
  if (loadedText === null || !hasPapersWorkloadsAndKinds(settings)) return ours;
  const theirs = besideAuthors(manifest, loadedText);
  return {
    ...ours,
    sections: [...ours.sections, ...theirs.sections],
    terminal: [...ours.terminal, ...theirs.terminal],
    files: { ...ours.files, ...theirs.files },
  };
}

export const THESEUS_REPORT: SystemReport<OwnCode | LoadedText> = {
  cellOf: userCellName,
  rowTally: (manifest) => (manifest.userCells.length > 0 ? new OwnCode(manifest) : new LoadedText(manifest)),
  opening: (manifest, summary, tally) =>
    tally instanceof OwnCode
      ? ownCellOpening(manifest, summary, tally)
      : table1Opening(manifest, summary && tally),
};
