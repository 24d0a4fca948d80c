// The Rust Theseus, as the injector sees it. It is judged by the very rules of our own kernel.
import type { Guest } from "../../injector/guest.js";
import type { Target, Watcher } from "../../injector/target.js";
import { lastRestart } from "../compiled/recovery-event.js";
import type { TheseusObservation } from "../theseus/observer/observation.js";
import { judge } from "../theseus/outcome.js";
import { refusing } from "./image/iso.js";
import { CrateMap } from "./memory/crates.js";
import { type Hook, Hooks } from "./observer/hooks.js";
import { type Briefing, RustTheseusObserver, taskNameAt } from "./observer/observer.js";
import { taskAt } from "./observer/tasks.js";
import type { BootedImage } from "./prepare.js";
import { CrateSurvey } from "./survey.js";

const WAITER = "FI_WAITER_V1";
const BUDGET_FACTOR = 10;
/** Room for more unwindings than make a loop, of up to 20 million instructions each. */
const UNWINDING_MARGIN = 150_000_000;
/** How long a reload takes depends on the build, by a factor of thirty. */
const LOADS_OF_MARGIN = 2;

export function loadGuest({
  image,
  name,
  checkpoint,
  crates,
  policy,
  loadTime,
}: BootedImage): Guest<TheseusObservation> {
  const refuse = refusing(name);
  const map = new CrateMap(crates);
  const hooks = new Hooks(map, policy !== "restart", refuse);
  const waiter = map.sections.find((section) => section.name === WAITER) ?? refuse(`it has no ${WAITER}`);
  const { cpus, memoryMiB } = checkpoint.config;

  function awaitStep(target: Target, wanted: Hook["step"]): Watcher {
    const watcher = { done: false, onBreakpoint: () => void (watcher.done = true) };
    for (const address of hooks.addresses((step) => step === wanted, [])) target.setBreakpoint(address);
    return watcher;
  }

  return {
    image,
    booted: checkpoint,
    memoryBytes: memoryMiB * 2 ** 20,
    cpus,
    commandLine: () => "",
    awaitStart(target, workload) {
      target.send?.("serial", Buffer.from(`${workload}\n`));
      return awaitStep(target, "attempt");
    },
    awaitWorkEnd: (target) => awaitStep(target, "product"),
    attach(start, workload) {
      const briefing: Briefing = {
        ...{ hooks, map, workload, cpus },
        hasTokens: workload === "rendezvous-itc",
        waiter: Number(start.readWord(waiter.start)),
        firstTask: taskAt(start, start.register("fsBase")),
        firstName: taskNameAt(start),
      };
      if (briefing.firstTask <= briefing.waiter) refuse("FS does not lead to the id of the running task");
      return {
        survey: (target) => new CrateSurvey(target, briefing),
        observe: (target, saved) => new RustTheseusObserver(target, briefing, saved),
      };
    },
    budget: (instructions) => BUDGET_FACTOR * instructions + UNWINDING_MARGIN + LOADS_OF_MARGIN * loadTime,
    judge,
    resumedAt: lastRestart,
  };
}
