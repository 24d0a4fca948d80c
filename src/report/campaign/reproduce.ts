// The settings and the command that run a campaign again.
import { join } from "node:path";
import { MANIFEST_FILE } from "../../results/files.js";
import type { Manifest } from "../../results/manifest.js";
import { REGIONS } from "../../results/settings.js";
import { pathArgument, toolCommand } from "../../support/command-line.js";
import { formatCount } from "../../support/count.js";
import { counted, percent } from "../render/format.js";
import { html } from "../render/html.js";
import type { Section } from "../render/page.js";
import { columns, type Table } from "../render/table.js";
import { describedSettings } from "../settings.js";
import type { Summary } from "./summary.js";

function settingsTable(manifest: Manifest): Table {
  const facts = [
    ...describedSettings(manifest.settings).map(({ label, describe }) => [
      label,
      describe(manifest.settings),
    ]),
    ["Version of theseus-fi", manifest.toolVersion],
    ["Image", `${counted(manifest.imageBytes, "byte")}, SHA-256 ${manifest.imageHash}`],
    ...manifest.userCells.map(({ workload, file, sha256 }) => [
      `Cell ${workload}`,
      `${file}, which holds any linked files too; SHA-256 ${sha256}`,
    ]),
    ["Time taken", `${manifest.seconds.toFixed(1)} s on ${counted(manifest.workers, "worker")}`],
  ];
  return {
    name: "settings",
    caption: "Settings",
    columns: [...columns("text", "Setting"), ...columns("name", "Value")],
    rows: facts.map((cells) => ({ cells })),
  };
}

export function faultSpaceTable({ faultSpace: { workloads } }: Manifest): Table {
  const regions = REGIONS.filter((region) => workloads.some((space) => space.regionBytes[region] > 0));
  return {
    name: "fault-space",
    caption: "The fault space: instructions, and bytes by region",
    columns: [
      ...columns("text", "Workload"),
      ...columns("number", "Instructions", "Budget", ...regions, "All bytes"),
    ],
    rows: workloads.map(({ workload, instructions, budget, regionBytes, bytes }) => {
      const numbers = [instructions, budget, ...regions.map((region) => regionBytes[region]), bytes];
      return { cells: [workload, ...numbers.map(formatCount)] };
    }),
  };
}

function decisionTable({ rows }: Manifest, { byDecision }: Summary): Table {
  return {
    name: "decided-by",
    caption: "What decided the outcomes: a whole run, or a shortcut",
    columns: [...columns("text", "Decided by"), ...columns("number", "Faults", "Share")],
    rows: [...byDecision]
      .sort(([, a], [, b]) => b.count - a.count)
      .map(([decision, { count }]) => ({ cells: [decision, formatCount(count), percent(count / rows)] })),
    folded: true,
  };
}

export function reproduceSection(folder: string, manifest: Manifest, summary: Summary | null): Section {
  const { shard } = manifest;
  const shardFlag = shard === null ? [] : ["--shard", `${shard.index}/${shard.count}`];
  const command = toolCommand(["campaign", pathArgument(join(folder, MANIFEST_FILE)), ...shardFlag]);
  return {
    id: "reproduce",
    title: "Reproduce",
    blocks: [
      "With the same version and image, this command gives the same faults and the same outcomes.",
      html`<code class="command">${command}</code>`,
      settingsTable(manifest),
      faultSpaceTable(manifest),
      ...(summary === null ? [] : [decisionTable(manifest, summary)]),
    ],
  };
}
