// Runs the case studies, each at many seeded moments.
import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import type { Study } from "../../systems/theseus/names.js";
import type { Journal } from "../../systems/theseus/evolution/journal.js";
import type { Manifest } from "../../systems/theseus/evolution/manifest.js";
import { StudyBuilds, studyImage } from "../../systems/theseus/evolution/studies.js";
import { encodeUpdate } from "../../systems/theseus/evolution/update-file.js";
import { generatorOf } from "../../injector/plans/variants.js";
import { InputError } from "../../support/errors.js";
import { BootedStudy, type MomentResult } from "./booted-study.js";

/** In instructions from the workload's start. By the first, the old cells have shown their behaviour. */
const EARLIEST = 100_000;
const LATEST = 1_100_000;

export interface EvolveSettings {
  studies: readonly Study[];
  moments: number;
  seed: string;
  /** A user's update, in place of the study's own. */
  update?: { file: string; bytes: Uint8Array };
}

export type CheckedMoment = Pick<
  MomentResult,
  "moment" | "times" | "pause" | "pauses" | "messagesInFlight" | "keptCells"
> & {
  /** Null if every check passed. */
  problem: string | null;
};

export interface StudyResult {
  study: Study;
  /** Null for a user's update. */
  manifest: Manifest | null;
  moments: CheckedMoment[];
  /** Of the middle moment. */
  journal: Journal;
}

export interface EvolveResult {
  settings: EvolveSettings;
  imageHash: string;
  studies: StudyResult[];
}

/** One in each of `count` equal parts of the range, so no two coincide and they ascend. */
export function seededMoments(seed: string, count: number): number[] {
  const part = Math.floor((LATEST - EARLIEST) / count);
  return Array.from(
    { length: count },
    (_, index) => EARLIEST + index * part + Math.floor(generatorOf(seed, index).double() * part),
  );
}

/** Only the study's own update is known to change what the workers do. */
export function problemOf(
  { refusal, workDefect, effectDefect, events }: MomentResult,
  isOwnUpdate = true,
): string | null {
  const [event] = events;
  if (workDefect !== null) return workDefect;
  if (refusal !== null) return `the update was refused: ${refusal}`;
  if (event !== undefined) return `a task was disturbed: ${event.kind}, ${event.note}`;
  return isOwnUpdate ? effectDefect : null;
}

/** If `signal` aborts, the result has the studies that were finished. */
export async function runStudies(settings: EvolveSettings, signal?: AbortSignal): Promise<EvolveResult> {
  const { update, seed } = settings;
  const [builds, image] = [new StudyBuilds(), studyImage()];
  const studies: StudyResult[] = [];
  const result = { settings, imageHash: createHash("sha256").update(image.image).digest("hex"), studies };
  for (const study of settings.studies) {
    const manifest = builds.manifest(study);
    const booted = new BootedStudy(study, image, update?.bytes ?? encodeUpdate(manifest).bytes);
    const moments: CheckedMoment[] = [];
    let journal: Journal | undefined;
    for (const time of seededMoments(seed, settings.moments)) {
      const run = booted.evolveAt(time);
      if (update !== undefined && run.refusal !== null && run.workDefect === null)
        throw new InputError(
          `${update.file}: the guest refused it: ${run.refusal}. ` +
            `The ${study} workload went on under the old cells, and passed its check.`,
        );
      const { moment, times, pause, pauses, messagesInFlight, keptCells } = run;
      const problem = problemOf(run, update === undefined);
      moments.push({ moment, times, pause, pauses, messagesInFlight, keptCells, problem });
      if (moments.length === Math.ceil(settings.moments / 2)) journal = run.journal;
      await setImmediate();
      if (signal?.aborted) return result;
    }
    if (journal !== undefined) studies.push({ study, manifest: update ? null : manifest, moments, journal });
  }
  return result;
}
