// Table 1 of Boos, Liyanage, Ijaz and Zhong, "Theseus: an Experiment in Operating System Structure and State
// Management", OSDI 2020. These figures fill the "paper" columns and nothing else.
import { REGIONS, type CampaignSettings } from "../../../results/settings.js";
import type { Published } from "../../../report/campaign/published.js";
import { listed } from "../../../report/render/format.js";

const CITATION =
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
    "restart-task": 50,
    "reload-cell": 411,
    "incomplete-unwinding": 94,
    "hung-task": 30,
    "cell-replacement-failure": 18,
    "unwinder-failure": 62,
    "wrong-output": 0,
    masked: 0,
    "silent-corruption": 0,
    unsupported: 0,
  },
};

const PAPER_WORKLOADS = ["graphics", "spawn", "fs", "async-itc", "rendezvous-itc"];
const PAPER_KINDS = ["bit-flip", "word", "skip"];

function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

/** Says why a campaign is not the paper's experiment; empty if it is, by the paper's text or its scripts. */
export function departuresFromPaper(settings: CampaignSettings): string[] {
  const kinds = Object.entries(settings.kinds).flatMap(([kind, weight]) => (weight > 0 ? [kind] : []));
  const allRegions = REGIONS.every((region) => region === "other" || settings.regions.includes(region));
  const { from, to } = settings.time;
  const departures = [
    !sameNames(settings.workloads, PAPER_WORKLOADS) && "other workloads",
    !sameNames(kinds, PAPER_KINDS) && "other kinds of fault",
    (!allRegions || settings.cells.length + settings.symbols.length > 0) && "a narrower target",
    (from > 0 || (to > 0 && to < 1)) && "a time window",
    settings.plan.mode !== "sample" && "faults that are not random",
    settings.policy !== "iterative" && `the ${settings.policy} policy`,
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
