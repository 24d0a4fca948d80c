// Runs the `campaign` command as a user would, and times it from Node's start to the finished report.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { WorkError } from "../../support/errors.js";
import { packagePath } from "../../support/paths.js";
import { builtModule } from "../../support/built-module.js";
import { secondsSince } from "./measurement.js";

export interface ProcessCost {
  seconds: number;
  /** Of all its threads together. */
  processorSeconds: number;
  peakMiB: number;
}

export interface CampaignCost extends ProcessCost {
  faultsPerSecond: number;
}

interface CampaignCommand {
  /** The main file of another theseus-fi. */
  program?: string;
  flags: string[];
  out: string;
  signal: AbortSignal;
}

export async function timeCampaign({
  program = packagePath("dist/cli/main.js"),
  flags,
  out,
  signal,
}: CampaignCommand): Promise<ProcessCost> {
  // No boot that an earlier campaign kept may shorten this one.
  const boots = `${out}-boots`;
  const env = { ...process.env, THESEUS_FI_CACHE: boots };
  const began = performance.now();
  const child = spawn(
    process.execPath,
    [
      "--import",
      builtModule("experiments/bench/resource-usage"),
      program,
      "campaign",
      ...flags,
      "--out",
      out,
    ],
    { env, stdio: ["ignore", "ignore", "pipe", "pipe"], signal, killSignal: "SIGKILL" },
  );
  const [log, usage] = [text(child.stdio[2] as Readable), text(child.stdio[3] as Readable)];
  await once(child, "close");
  const seconds = secondsSince(began);
  rmSync(boots, { recursive: true, force: true });
  if (child.exitCode !== 0)
    throw new WorkError(
      `${program} campaign ${flags.join(" ")} failed: ${(await log).trim().split("\n").at(-1)}`,
    );
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(await usage) as NodeJS.ResourceUsage;
  return { seconds, processorSeconds: (userCPUTime + systemCPUTime) / 1e6, peakMiB: maxRSS / 1024 };
}

/** One design's campaigns, in one version of theseus-fi. */
export class TimedCampaigns {
  private readonly known = new Map<string, CampaignCost[]>();

  constructor(
    private readonly file: string | undefined,
    private readonly folder: string,
    private readonly signal: AbortSignal,
    private readonly program?: string,
  ) {}

  /** Each size runs once for each `repetition`, counted from 0, however many measures need it. */
  async cost(faults: number, workers: number, repetition = 0): Promise<CampaignCost> {
    const key = `${faults} ${workers}`;
    const costs = this.known.get(key) ?? [];
    this.known.set(key, costs);
    return (costs[repetition] ??= await this.run(faults, workers));
  }

  private async run(faults: number, workers: number): Promise<CampaignCost> {
    const { file, program, signal } = this;
    const flags = [...(file === undefined ? [] : [file]), "--faults", `${faults}`, "--workers", `${workers}`];
    const out = join(this.folder, "campaign");
    const cost = await timeCampaign({ program, flags, out, signal });
    rmSync(out, { recursive: true, force: true });
    return { ...cost, faultsPerSecond: faults / cost.seconds };
  }
}
