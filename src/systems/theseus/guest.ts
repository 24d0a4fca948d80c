// Theseus, as the injector sees it.
import type { Guest, Oracle } from "../../injector/guest.js";
import { awaitEndMarker, awaitStartMarker, hangBudget } from "../compiled/markers.js";
import type { GuestOptions } from "./source.js";
import { commandLineOf, MEMORY_MIB } from "./image/boot.js";
import { Kernel } from "./memory/kernel.js";
import { briefingOf, TheseusObserver } from "./observer/observer.js";
import { AllocationLog } from "./survey/allocation-log.js";
import { TheseusSurvey } from "./survey/survey.js";
import { formatCount } from "../../support/count.js";
import { lastRestart } from "../compiled/recovery-event.js";
import type { TheseusObservation } from "./observer/observation.js";
import { judge } from "./outcome.js";

const advise: Guest["advise"] = (trouble) => {
  if ("limit" in trouble) return `It must return from main within ${formatCount(trouble.limit)} instructions`;
  return trouble.sign.note.startsWith("#DF")
    ? "Its stack has probably overflowed: recurse less, and keep large arrays off the stack"
    : undefined;
};

export function loadGuest(options: GuestOptions): Guest<TheseusObservation> {
  const { image, settings, cellNames } = options;
  return {
    image,
    memoryBytes: MEMORY_MIB * 2 ** 20,
    cpus: settings.cpus,
    commandLine: (workload) =>
      commandLineOf(settings, Object.hasOwn(cellNames, workload) ? cellNames[workload] : workload),
    awaitStart: awaitStartMarker,
    watchBoot: (target) => new AllocationLog(target, options),
    awaitWorkEnd: awaitEndMarker,
    attach(start, workload): Oracle<TheseusObservation> {
      const kernel = new Kernel(start, options);
      const briefing = briefingOf(kernel, workload);
      return {
        survey: (target, boot) => new TheseusSurvey(target, kernel, options, boot as AllocationLog, workload),
        observe: (target, saved) => new TheseusObserver(target, briefing, saved),
      };
    },
    budget: hangBudget,
    judge,
    resumedAt: lastRestart,
    advise,
  };
}
