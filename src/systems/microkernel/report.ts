import { standardOpening } from "../../report/campaign/overview.js";
import type { SystemReport } from "../../report/system-report.js";

export const MICROKERNEL_REPORT: SystemReport = {
  caveats: [
    "The system under test is our own model of a microkernel, not MINIX 3. These figures say nothing of MINIX 3.",
  ],
  opening: (manifest) => ({
    ...standardOpening(manifest, "Our microkernel model"),
    notices: ["This is not the paper's Table 1, which is about Theseus."],
  }),
};
