// Table 1 of Boos, Liyanage, Ijaz and Zhong, "Theseus: an Experiment in Operating System Structure and State
// Management", OSDI 2020. These figures fill the "paper" columns and nothing else.
import { emptyCounts } from "../../../results/tally.js";
import { REGIONS, type CampaignSettings } from "../../../results/settings.js";
import type { Published } from "../../../report/campaign/published.js";
import { listed } from "../../../report/render/format.js";
import { AUTHORS_KINDS } from "./authors.js";
import { NANO_CORE_CELLS } from "./counterparts.js";

export const CITATION =
  "Boos, Liyanage, Ijaz and Zhong, “Theseus: an Experiment in Operating System Structure and State " +
  "Management”, OSDI 2020";

export const PAPER: Published = {
  noun: "the paper",
  heading: "Paper",
  legend: "Paper (OSDI 2020)",
  tableName: "Table 1",
  source:
    `The paper is ${CITATION}. It measured the authors' kernel in QEMU; this campaign measured an ` +
    "independent reimplementation. The paper has no row for a wrong output after a recovery.",
  faults: 800_000,
  counts: {
    ...emptyCounts(),
    "restart-task": 50,
    "reload-cell": 411,
    "incomplete-unwinding": 94,
    "hung-task": 30,
    "cell-replacement-failure": 18,
    "unwinder-failure": 62,
  },
};

const PAPER_WORKLOADS = ["graphics", "spawn", "fs", "async-itc", "rendezvous-itc"];

function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

function hasPapersKinds({ kinds }: CampaignSettings): boolean {
  const drawn = Object.entries(kinds).flatMap(([kind, weight]) => (weight > 0 ? [kind] : []));
  return sameNames(drawn, AUTHORS_KINDS);
}

export function hasPapersWorkloadsAndKinds(settings: CampaignSettings): boolean {
  return sameNames(settings.workloads, PAPER_WORKLOADS) && hasPapersKinds(settings);
}

/** The paper's text aims at all memory. The authors' list of faults has only the code of their loaded crates. */
function targetOf(settings: CampaignSettings): "the paper's" | "the list's" | "narrower" {
  const { regions, cells, symbols, excludeCells, excludeSymbols } = settings;
  if (cells.length + symbols.length + excludeSymbols.length > 0) return "narrower";
  if (!excludeCells.every((cell) => NANO_CORE_CELLS.includes(cell))) return "narrower";
  if (REGIONS.every((region) => region === "other" || regions.includes(region))) return "the paper's";
  const likeTheList = excludeCells.length > 0 || settings.addresses === "executed";
  return likeTheList && regions.includes("text") ? "the list's" : "narrower";
}

/** Says why a campaign is not the paper's experiment; empty if it is, by the paper's text or its artifact. */
export function departuresFromPaper(settings: CampaignSettings): string[] {
  const { time, wordBytes, wordAlign, bits, policy } = settings;
  const target = targetOf(settings);
  // Their scripts overwrite 4 bytes anywhere and flip bit 0. Inferred: their list comes from the reload policy.
  const isTheirWord = (wordBytes === 8 && wordAlign === 8) || (wordBytes === 4 && wordAlign === 1);
  const isTheirPolicy = policy === "iterative" || (policy === "reload" && target === "the list's");
  const departures = [
    !sameNames(settings.workloads, PAPER_WORKLOADS) && "other workloads",
    !hasPapersKinds(settings) && "other kinds of fault",
    !isTheirWord && "words of another size or alignment",
    bits.some((bit) => bit > 0) && "flips of chosen bits",
    settings.faultsPerRun > 1 && "several faults in each run",
    target === "narrower" && "a narrower target",
    settings.addresses === "resident" && "all mapped memory as its target",
    (time.from > 0 || (time.to > 0 && time.to < 1)) && "a time window",
    settings.plan.mode !== "sample" && "faults that are not random",
    !isTheirPolicy && `the ${policy} policy`,
    settings.unwind === "async" && "asynchronous unwinding",
    settings.watchdog && "a watchdog",
    settings.hardening.length > 0 && "a hardened kernel",
  ].filter((departure) => departure !== false);
  if (departures.length === 0) return [];
  return [
    `This is not the paper's Table 1: the campaign has ${listed(departures)}. ` +
      "The paper's figures are there for reference only.",
  ];
}
