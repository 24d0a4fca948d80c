import type { SystemReport } from "../../report/system-report.js";
import { CITATION, PAPER } from "../theseus/report/paper.js";
import { table1Opening } from "../theseus/report/report.js";
import { type CellGroups, LoadedText } from "../theseus/report/steps.js";
import { NANO_CORE, WORKLOAD_CRATE } from "./names.js";

/** The channels are generic, so their code lies in the crate of the workloads. */
const CRATES: CellGroups = { nanoCore: [NANO_CORE], channels: [], workloads: [WORKLOAD_CRATE] };

const SOURCE =
  `The paper is ${CITATION}. It measured the authors' kernel in QEMU; this campaign measured a build of that ` +
  "kernel on our machine, with our workloads. The paper has no row for a wrong output after a recovery.";

const INFERRED_HOLDER =
  "The Rust Theseus does not record who holds a lock or a channel's slot. A run counts as incomplete unwinding if a " +
  "task still waits for one after an unwinding has ended.";

export const RUST_THESEUS_REPORT: SystemReport<LoadedText> = {
  caveats: [INFERRED_HOLDER],
  rowTally: (manifest) => new LoadedText(manifest, CRATES),
  opening: (manifest, summary, text) =>
    table1Opening(manifest, summary && text, "The Rust Theseus", { ...PAPER, source: SOURCE }),
};
