import { standardOpening } from "../../../report/campaign/overview.js";
import type { SystemReport } from "../../../report/system-report.js";
import { departuresFromPaper, PAPER } from "./paper.js";

export const THESEUS_REPORT: SystemReport = {
  opening: (manifest) => ({
    ...standardOpening(manifest, "Theseus", PAPER),
    notices: departuresFromPaper(manifest.settings),
  }),
};
