import { standardOpening } from "../../../report/campaign/overview.js";
import type { SystemReport } from "../../../report/system-report.js";
import { besideAuthors } from "./beside-authors.js";
import { departuresFromPaper, hasPapersWorkloadsAndKinds, PAPER } from "./paper.js";
import { LoadedText } from "./steps.js";

export const THESEUS_REPORT: SystemReport<LoadedText> = {
  rowTally: () => new LoadedText(),
  opening(manifest, summary, loadedText) {
    const { settings } = manifest;
    const ours = { ...standardOpening(manifest, "Theseus", PAPER), notices: departuresFromPaper(settings) };
    if (summary === null || !hasPapersWorkloadsAndKinds(settings)) return ours;
    const theirs = besideAuthors(manifest, loadedText);
    return {
      ...ours,
      sections: [...ours.sections, ...theirs.sections],
      terminal: [...ours.terminal, ...theirs.terminal],
      files: { ...ours.files, ...theirs.files },
    };
  },
};
