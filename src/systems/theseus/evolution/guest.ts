// Theseus with the workloads that evolve it, as the injector sees it. Their faults come only while the swap runs.
import type { RunEnd } from "../../../injector/evidence.js";
import type { TheseusObservation } from "../observer/observation.js";
import type { Area, Exposure, Guest, Oracle } from "../../../injector/guest.js";
import type { Target } from "../../../injector/target.js";
import { EVOLUTION_WORKLOADS, type Study } from "../names.js";
import type { GuestOptions } from "../source.js";
import { commandLineOf } from "../image/boot.js";
import { loadGuest as loadTheseus } from "../guest.js";
import { Kernel } from "../memory/kernel.js";
import { type Briefing, briefingOf, TheseusObserver } from "../observer/observer.js";
import type { AllocationLog } from "../survey/allocation-log.js";
import { TheseusSurvey } from "../survey/survey.js";
import { StudyReader } from "./outcome.js";
import { caseCellOf } from "./studies.js";

export const UPDATE_BEGINS = "live_update::applyUpdate";
export const UPDATE_ENDS = "case_driver::endUpdate";

class SwapSurvey extends TheseusSurvey {
  private readonly span = { from: 0, to: 0 };
  private readonly edges: Map<bigint, keyof Exposure>;

  constructor(target: Target, kernel: Kernel, options: GuestOptions, log: AllocationLog) {
    super(target, kernel, options, log, "");
    const startOf = (symbol: string): bigint => BigInt(kernel.symbol(symbol).start);
    this.edges = new Map([
      [startOf(UPDATE_BEGINS), "from"],
      [startOf(UPDATE_ENDS), "to"],
    ]);
    for (const address of this.edges.keys()) target.setBreakpoint(address);
  }

  override onBreakpoint(address: bigint): void {
    const edge = this.edges.get(address);
    if (edge !== undefined) this.span[edge] = this.target.time();
    super.onBreakpoint(address);
  }

  /** The old cells are still in memory, so the cells at the end are all that there have been. */
  override areas(touched: (start: bigint, size: number) => boolean): Area[] {
    return super.areas(touched, new Kernel(this.target, this.guest).cells);
  }

  exposure(): Exposure {
    return this.span;
  }
}

/** A fault changes how much the workers get done, so the memory in use cannot be compared with the golden run's. */
class StudyObserver extends TheseusObserver {
  override conclude(end: RunEnd): TheseusObservation {
    return { ...super.conclude(end), heldBytes: null };
  }
}

function studyBriefing(kernel: Kernel, study: Study): Briefing {
  const reader = new StudyReader(kernel, study);
  return {
    ...briefingOf(kernel, ""),
    evolves: true,
    check(memory, restarts) {
      const { refusal, workDefect, effectDefect } = reader.outcome(memory, restarts);
      return {
        result: "",
        defect: workDefect ?? (refusal === null ? effectDefect : `no update: ${refusal}`),
      };
    },
  };
}

export function loadGuest(options: GuestOptions): Guest<TheseusObservation> {
  const theseus = loadTheseus(options);
  return {
    ...theseus,
    commandLine(workload): string {
      const study = EVOLUTION_WORKLOADS.get(workload);
      if (study === undefined) return theseus.commandLine(workload);
      // The search for pointers to old cells would draw all memory into the working set.
      return `${commandLineOf(options.settings, caseCellOf(study))} keep-old-cells`;
    },
    attach(start, workload): Oracle<TheseusObservation> {
      const study = EVOLUTION_WORKLOADS.get(workload);
      if (study === undefined) return theseus.attach(start, workload);
      const kernel = new Kernel(start, options);
      const briefing = studyBriefing(kernel, study);
      return {
        survey: (target, boot) => new SwapSurvey(target, kernel, options, boot as AllocationLog),
        observe: (target, saved) => new StudyObserver(target, briefing, saved),
      };
    },
  };
}
