// The three case studies: the system that each boots, and the update that it gets.
import type { NamedBytes } from "../../../compiler/link/link-boot-image.js";
import { EVOLUTION_WORKLOADS, type Study } from "../names.js";
import type { Configuration } from "../../compiled/cell-set.js";
import { type GuestImage, guestImage, prebuiltCells } from "../../compiled/guest-image.js";
import { StoredCellSet } from "../../compiled/store.js";
import { Build, type BuiltCell, builtCell } from "./build.js";
import { type Manifest, manifestBetween } from "./manifest.js";
import { encodeUpdate } from "./update-file.js";

/** What a maintainer would ask of the `manifest` command. It finds the rest. */
const WISHES: Record<Study, { cells: string[]; transfer: string; moment?: Manifest["moment"] }> = {
  // Tasks sleep inside a rendezvous, so there never is a quiet moment.
  channel: { cells: ["channel"], transfer: "channel_transfer", moment: "any" },
  scheduler: { cells: ["scheduler_priority"], transfer: "scheduler_transfer" },
  network: { cells: ["e1000", "update_client"], transfer: "e1000_transfer" },
};

export function caseCellOf(study: Study): string {
  return `${study}_case`;
}

/** The whole system before and after all three updates. */
export class StudyBuilds {
  readonly before: Build;
  readonly after: Build;
  private readonly transfers: BuiltCell[];

  constructor(configuration: Configuration = "sync") {
    const cellsOf = (set: string): BuiltCell[] =>
      prebuiltCells(set, configuration).map((cell) => builtCell(cell));
    const old = [...cellsOf("theseus"), ...cellsOf("evolution-before")];
    const roots = ["captain", "workload_runner", ...(Object.keys(WISHES) as Study[]).map(caseCellOf)];
    this.before = new Build(old).neededBy(roots);
    this.after = new Build([...old, ...cellsOf("evolution-after")]).neededBy(roots);
    this.transfers = cellsOf("evolution-transfers");
  }

  manifest(study: Study): Manifest {
    const { cells, transfer, moment } = WISHES[study];
    const transfers = this.transfers.filter(({ name }) => name === transfer);
    return manifestBetween(this.before, this.after, { cells, transfers, moment });
  }
}

/** Theseus with the case studies' old cells. It holds nothing of the new ones, unless `files` do. */
export function studyImage(
  configuration: Configuration = "sync",
  extraCells: readonly NamedBytes[] = [],
  files: readonly NamedBytes[] = [],
): GuestImage {
  const old = new StoredCellSet("evolution-before", configuration);
  const linked = guestImage("theseus", configuration, [...old.cells(), ...extraCells], files);
  return { ...linked, layouts: { ...linked.layouts, ...old.description().layouts } };
}

/** A campaign's machine has no network card, so the updates are files of its image. */
export function campaignImage(configuration: Configuration, extraCells: readonly NamedBytes[]): GuestImage {
  const builds = new StudyBuilds(configuration);
  const updates = [...EVOLUTION_WORKLOADS.values()].map((study) => ({
    name: `${study}.update`,
    bytes: encodeUpdate(builds.manifest(study)).bytes,
  }));
  return studyImage(configuration, extraCells, updates);
}

/** With debugging information. A cell that an update brings again under the same name is left out. */
export function studyObjects(configuration: Configuration): NamedBytes[] {
  const replaced = Object.values(WISHES).flatMap(({ cells }) => cells);
  const old = prebuiltCells("evolution-before", configuration);
  const known = new Set([...prebuiltCells("theseus", configuration), ...old].map(({ name }) => name));
  const added = ["evolution-after", "evolution-transfers"].flatMap((set) =>
    prebuiltCells(set, configuration),
  );
  return [
    ...old.filter(({ name }) => !replaced.includes(name)),
    ...added.filter(({ name }) => !known.has(name)),
  ];
}
