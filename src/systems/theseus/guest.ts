// Theseus, as the injector sees it.
import type { Guest, Oracle } from "../../injector/guest.js";
import { awaitEndMarker, awaitStartMarker, hangBudget } from "../compiled/markers.js";
import type { GuestOptions } from "./source.js";
import { commandLineOf, MEMORY_MIB } from "./image/boot.js";
import { Kernel } from "./memory/kernel.js";
import { briefingOf, TheseusObserver } from "./observer/observer.js";
import { AllocationLog } from "./survey/allocation-log.js";
import { TheseusSurvey } from "./survey/survey.js";
import { lastRestart } from "../compiled/recovery-event.js";
import type { TheseusObservation } from "./observer/observation.js";
import { judge } from "./outcome.js";
import { adviceOn, warningAbout } from "./own-cells/golden-advice.js";
import { StackWatch } from "./own-cells/stack-watch.js";

export function loadGuest(options: GuestOptions): Guest<TheseusObservation> {
  const { image, settings, cellNames, ownCells } = options;
  const isOwn = (workload: string): boolean => Object.hasOwn(cellNames, workload);
  return {
    image,
    memoryBytes: MEMORY_MIB * 2 ** 20,
    cpus: settings.cpus,
    commandLine: (workload) => commandLineOf(settings, isOwn(workload) ? cellNames[workload] : workload),
    awaitStart: awaitStartMarker,
    watchBoot: (target) => new AllocationLog(target, options),
    awaitWorkEnd: awaitEndMarker,
    attach(start, workload): Oracle<TheseusObservation> {
      const kernel = new Kernel(start, options);
      const briefing = briefingOf(kernel, workload);
      return {
        survey: (target, boot) => new TheseusSurvey(target, kernel, options, boot as AllocationLog, workload),
        vet: (target) =>
          isOwn(workload) ? new StackWatch(target, kernel, workload, ownCells[cellNames[workload]]) : {},
        observe: (target, saved) => new TheseusObserver(target, briefing, saved),
      };
    },
    budget: hangBudget,
    judge,
    resumedAt: lastRestart,
    advise: adviceOn,
    warn: (workload, result) => (isOwn(workload) ? warningAbout(workload, result) : undefined),
  };
}
