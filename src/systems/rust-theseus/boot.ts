// Boots the Rust Theseus to its shell, and starts our application there as a person would.
import { Monitor } from "../../injector/monitor.js";
import { bootMachine, type BootDescription, scanCodesOf } from "../../machine/index.js";
import { InputError } from "../../support/errors.js";
import type { KeptBoot } from "../custom/boot-cache.js";
import { follow, LastLines } from "../custom/rehearsal.js";
import type { Contents, Refuse } from "./image/iso.js";
import { findCrates } from "./memory/crates.js";
import { WORKLOAD_CRATE } from "./names.js";

/** A build that GNU strip has been over takes more than ten billion. */
const LONGEST_BOOT = 40_000_000_000;
/** The log names the shell's task when it first runs. */
const SHELL_STARTS = '"shell_loop" about to call';
/** Keys are lost until the shell has a window, and asks it for them. */
const SHELL_LISTENS = "window::Window::handle_event";
const [LOAD_BEGINS, LOAD_ENDS] = ["trying to load application crate", "loaded new application crate"];
const READY = `${WORKLOAD_CRATE} is ready`;

/** The machine at which the application waits for the name of a workload, and the time that loading it took. */
export function bootToApplication(
  description: BootDescription,
  contents: Contents,
  refuse: Refuse,
): KeptBoot {
  // Theseus sets its clocks by waiting for the level that QEMU 7.2 gives the PIT's one-shot.
  const monitor = new Monitor(bootMachine({ ...description, invertOneShot: true }));
  const lines = monitor.watch(() => new LastLines());
  const reach = (goal: string, watcher: { done: boolean }): void => {
    const trouble = follow(monitor, watcher, lines, LONGEST_BOOT);
    if (trouble !== null)
      throw new InputError(`${description.name} does not ${goal}: ${trouble}. ${lines.sentence}`);
  };
  const awaitLog = (goal: string, text: string): void => {
    let recent = "";
    const watcher = {
      done: false,
      onOutput(byte: number): void {
        recent = (recent + String.fromCharCode(byte)).slice(-text.length);
        watcher.done ||= recent === text;
      },
    };
    reach(
      goal,
      monitor.watch(() => watcher),
    );
  };

  awaitLog("boot to its shell", SHELL_STARTS);
  const sections = findCrates(monitor.view(), contents, refuse).crates.flatMap((crate) => crate.sections);
  const { start } =
    sections.find(({ name }) => name === SHELL_LISTENS) ??
    refuse(`it has not loaded a function ${SHELL_LISTENS}`);
  const shell = monitor.watch((target) => {
    target.setBreakpoint(start);
    return {
      done: false,
      onBreakpoint(): void {
        target.clearBreakpoint(start);
        this.done = true;
      },
    };
  });
  reach("open its terminal", shell);
  monitor.machine.sendKeys(scanCodesOf(`${WORKLOAD_CRATE}\n`));
  const [begins, ends] = [LOAD_BEGINS, LOAD_ENDS, READY].map((text) => {
    awaitLog(`start ${WORKLOAD_CRATE}`, text);
    return monitor.time;
  });
  return { checkpoint: monitor.machine.checkpoint(), count: ends - begins };
}
