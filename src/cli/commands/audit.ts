import { join } from "node:path";
import type { CommandModule } from "yargs";
import type { AuditRequest } from "../../audit/request.js";
import { InputError, WorkError } from "../../support/errors.js";
import { countFlag, parsedFlag } from "../flags.js";
import { EXIT_INTERRUPTED, interruptSignal } from "../interrupt.js";

const DEFAULT_SAMPLE = 300;
const MAX_SAMPLE = 100_000;
const LOG_INTERVAL_MS = 10_000;

interface AuditFlags {
  dir: string;
  sample?: number;
  seed?: string;
  budget?: boolean;
  "min-confirmed"?: number;
}

const say = (line: string): void => void process.stderr.write(`${line}\n`);

function sayInterrupted(): void {
  say("Interrupted. The runs that had finished are kept.");
  process.exitCode = EXIT_INTERRUPTED;
}

async function checkLabels(request: AuditRequest, least: number): Promise<void> {
  const { AUDIT_FILE, auditLabels } = await import("../../audit/labels.js");
  const { labelSummary } = await import("../audit-summary.js");
  const audit = await auditLabels(request);
  if (!audit.complete) return sayInterrupted();
  process.stdout.write(labelSummary(audit));
  say(`Wrote ${join(request.folder, AUDIT_FILE)}`);
  const weak = audit.labels.find(
    ({ confirmed, sampled }) => confirmed !== null && 100 * confirmed < least * sampled,
  );
  if (weak !== undefined)
    throw new WorkError(`Fewer than ${least}% of the ${weak.outcome} labels are confirmed.`);
}

async function checkBudget(request: AuditRequest): Promise<void> {
  const { BUDGET_FILE, auditBudget } = await import("../../audit/budget.js");
  const { budgetSummary } = await import("../audit-summary.js");
  const audit = await auditBudget(request);
  if (!audit.complete) return sayInterrupted();
  process.stdout.write(budgetSummary(audit));
  say(`Wrote ${join(request.folder, BUDGET_FILE)}`);
}

export const command: CommandModule<object, AuditFlags> = {
  command: "audit <dir>",
  describe: "Test a result folder's labels of failure, by taking their causes away",
  builder: (yargs) =>
    yargs
      .positional("dir", {
        type: "string",
        demandOption: true,
        describe: "A result folder, whole or partial",
      })
      .options({
        sample: countFlag("sample", `How many runs of each label (default ${DEFAULT_SAMPLE})`, {
          min: 1,
          max: MAX_SAMPLE,
        }),
        seed: parsedFlag("seed", "Which sample (default 1)", (text) => text),
        "min-confirmed": countFlag("min-confirmed", "Fail if a lower percentage of any label is confirmed", {
          max: 100,
        }),
        budget: {
          type: "boolean",
          describe: "Test the budget instead: give the runs that it ended ten times as long",
        },
      })
      .example("$0 audit my-run", "Writes my-run/audit.csv")
      .example("$0 audit my-run --budget", "How far a longer budget moves the recovered share"),
  async handler({ dir, sample = DEFAULT_SAMPLE, seed = "1", budget, "min-confirmed": least }): Promise<void> {
    if (budget === true && least !== undefined)
      throw new InputError("--budget tests no labels, so --min-confirmed does not go with it.");
    let loggedAt = performance.now();
    const request: AuditRequest = {
      ...{ folder: dir, size: sample, seed, signal: interruptSignal() },
      onProgress(finished, total) {
        if (performance.now() - loggedAt < LOG_INTERVAL_MS) return;
        loggedAt = performance.now();
        say(`${finished}/${total} runs audited`);
      },
    };
    await (budget === true ? checkBudget(request) : checkLabels(request, least ?? 0));
  },
};
