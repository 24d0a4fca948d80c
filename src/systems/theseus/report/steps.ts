// The five steps that make our recovered share comparable with the authors' list. docs/reports.md defines them.
import { sum } from "simple-statistics";
import { countOf, type Counts, MANIFESTED_OUTCOMES } from "../../../report/outcomes.js";
import { type Estimate, weightedShare, wilson } from "../../../report/statistics/intervals.js";
import type { Manifest } from "../../../results/manifest.js";
import { type FaultRow, type Outcome, RECOVERED_OUTCOMES } from "../../../results/row.js";
import { AUTHORS, AUTHORS_KINDS, type AuthorsKind, type Place, PLACES, type Recoveries } from "./authors.js";
import { CHANNEL_CELLS, NANO_CORE_CELLS, WORKLOAD_CELLS } from "./counterparts.js";

const MANIFESTED: ReadonlySet<Outcome> = new Set(MANIFESTED_OUTCOMES);
const RECOVERED: ReadonlySet<Outcome> = new Set(RECOVERED_OUTCOMES);

/** By our rules, and as the authors' script would count. */
type Counting = "ours" | "theirs";
type Location = Place | "channel";

/** The cells that do not count as the loaded part of the kernel. */
export type CellGroups = Record<"nanoCore" | "channels" | "workloads", readonly string[]>;
const OUR_CELLS: CellGroups = {
  nanoCore: NANO_CORE_CELLS,
  channels: CHANNEL_CELLS,
  workloads: WORKLOAD_CELLS,
};

function locationOf(cell: string, { channels, workloads }: CellGroups): Location {
  if (channels.includes(cell)) return "channel";
  return workloads.includes(cell) ? "workload" : "kernel";
}

function pooled(parts: readonly Recoveries[]): Recoveries {
  return {
    recovered: sum(parts.map((part) => part.recovered)),
    manifested: sum(parts.map((part) => part.manifested)),
  };
}

/** Counts the manifested faults in text whose counterpart the authors loaded. */
export class LoadedText {
  private readonly tallies = new Map<`${Counting} ${string} ${Location}`, Recoveries>();

  private readonly workLengths: Map<string, number>;

  /** Runs of format 1 ended with their work, so none of their signs came after it. */
  constructor(
    { formatVersion, faultSpace }: Pick<Manifest, "formatVersion" | "faultSpace">,
    readonly cells = OUR_CELLS,
  ) {
    const workloads = formatVersion === 1 ? [] : faultSpace.workloads;
    this.workLengths = new Map(workloads.map(({ workload, instructions }) => [workload, instructions]));
  }

  add(row: FaultRow): void {
    const { outcome, cell } = row;
    if (row.region !== "text" || !MANIFESTED.has(outcome) || this.cells.nanoCore.includes(cell)) return;
    // A run with several faults has no one kind or place.
    if (row.moreFaults.length > 0) return;
    this.count("ours", row, RECOVERED.has(outcome));
    const theirVerdict = this.asTheirScript(row);
    if (theirVerdict !== "no faults") this.count("theirs", row, theirVerdict === "recovered");
  }

  /**
   * Their script reads only what the workload prints: "no faults" while the fault log is empty, else whether it
   * recovered. So it sees no wrong result, and nothing that comes after the work. A crashed machine prints nothing.
   */
  private asTheirScript({
    workload,
    outcome,
    detail,
    time,
    latency,
  }: FaultRow): "recovered" | "failed" | "no faults" {
    if (latency === null) return detail === "system-crash" ? "failed" : "no faults";
    if (time + latency >= (this.workLengths.get(workload) ?? Infinity)) return "no faults";
    return RECOVERED.has(outcome) || outcome === "wrong-output" || detail === "after-work"
      ? "recovered"
      : "failed";
  }

  of(counting: Counting, kind: AuthorsKind, place: Place, channels: Place): Recoveries {
    const locations: Location[] = place === channels ? [place, "channel"] : [place];
    return pooled(locations.flatMap((location) => this.tallies.get(`${counting} ${kind} ${location}`) ?? []));
  }

  private count(counting: Counting, { kind, cell }: FaultRow, recovered: boolean): void {
    const key = `${counting} ${kind} ${locationOf(cell, this.cells)}` as const;
    const tally = this.tallies.get(key) ?? { recovered: 0, manifested: 0 };
    tally.manifested++;
    if (recovered) tally.recovered++;
    this.tallies.set(key, tally);
  }
}

interface Stratum {
  ours: Recoveries;
  theirs: Recoveries;
}

export interface Group extends Stratum {
  kind: AuthorsKind;
  place: Place;
}

/** `channels` is where the channels' cells count. */
export function groupsOf(text: LoadedText, counting: Counting = "ours", channels: Place = "kernel"): Group[] {
  return AUTHORS_KINDS.flatMap((kind) =>
    PLACES.map((place) => ({
      kind,
      place,
      ours: text.of(counting, kind, place, channels),
      theirs: AUTHORS[kind][place],
    })),
  );
}

function joined(strata: readonly Stratum[]): Stratum {
  return { ours: pooled(strata.map(({ ours }) => ours)), theirs: pooled(strata.map(({ theirs }) => theirs)) };
}

export const AUTHORS_TOTAL = pooled(AUTHORS_KINDS.flatMap((kind) => Object.values(AUTHORS[kind])));

export function shareOf({ recovered, manifested }: Recoveries): Estimate | null {
  return wilson(recovered, manifested);
}

export interface Step {
  name: "as-run" | "loaded-text" | "kinds" | "places" | "counting";
  basis: "measured" | "inferred";
  /** How many of our faults it rests on. */
  manifested: number;
  /** null if one of the groups that it weights has none of our faults. */
  share: Estimate | null;
}

function step(name: Step["name"], basis: Step["basis"], strata: readonly Stratum[]): Step {
  const terms = strata.map(({ ours, theirs }) => ({
    count: ours.recovered,
    total: ours.manifested,
    weight: theirs.manifested,
  }));
  return { name, basis, manifested: joined(strata).ours.manifested, share: weightedShare(terms) };
}

export function stepsOf(counts: Counts, text: LoadedText, channels: Place = "kernel"): Step[] {
  const all = {
    recovered: countOf(counts, RECOVERED_OUTCOMES),
    manifested: countOf(counts, MANIFESTED_OUTCOMES),
  };
  const groups = groupsOf(text, "ours", channels);
  const kinds = AUTHORS_KINDS.map((kind) => joined(groups.filter((group) => group.kind === kind)));
  return [
    step("as-run", "measured", [{ ours: all, theirs: AUTHORS_TOTAL }]),
    step("loaded-text", "measured", [joined(groups)]),
    step("kinds", "measured", kinds),
    step("places", "inferred", groups),
    step("counting", "inferred", groupsOf(text, "theirs", channels)),
  ];
}
