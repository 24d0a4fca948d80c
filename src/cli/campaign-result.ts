import { join } from "node:path";
import type { CampaignResult } from "../campaign/control.js";
import { pathArgument, toolCommand } from "../support/command-line.js";
import { formatCount } from "../support/count.js";
import { EXIT_INTERRUPTED } from "./interrupt.js";

export function printNotice(text: string): void {
  process.stderr.write(`${text}\n`);
}

/** The last words of `campaign` and `merge`. */
export function printResult({ folder, manifest, summary }: CampaignResult): void {
  if (summary !== null) {
    process.stdout.write(summary);
    return printNotice(`\nResults are in ${folder}. Open ${join(folder, "report.html")}`);
  }
  const resume = toolCommand(["campaign", "--resume", "--out", pathArgument(folder)]);
  printNotice(`Interrupted, with ${formatCount(manifest.rows)} faults kept. Go on with: ${resume}`);
  process.exitCode = EXIT_INTERRUPTED;
}
