// `theseus-fi/kernel/recovery/watchdog`.
import type { InterruptFrame } from "../cpu/descriptor_tables";

export {
  expectProgress as armWatchdog,
  noteProgress,
  stopExpectingProgress as disarmWatchdog,
} from "../base/progress";

export function readWatchdogOption(): void {
  // The image has a watchdog already, or none.
}

export function serveWatchdog(_frame: InterruptFrame, _servedShootdown: boolean): void {
  // The kernel's own handler of NMIs serves it.
}
