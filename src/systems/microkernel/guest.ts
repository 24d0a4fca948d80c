// The microkernel, as the injector sees it. Faults go into the kernel's own memory, which every address space maps.
import type { Area, Guest, Oracle } from "../../injector/guest.js";
import { awaitEndMarker, awaitStartMarker, hangBudget } from "../compiled/markers.js";
import type { GuestImage } from "../compiled/guest-image.js";
import { lastRestart } from "../compiled/recovery-event.js";
import { MEMORY_MIB } from "./boot.js";
import { Microkernel } from "./kernel.js";
import { type MicrokernelObservation, MicrokernelObserver } from "./observer.js";
import { judge } from "./outcome.js";

const TRAP_STACKS = "process::TRAP_STACKS";

function areasOf({ symbols }: Microkernel, touched: (start: bigint, size: number) => boolean): Area[] {
  const usedCells = new Set(
    symbols.filter(({ address, size }) => touched(BigInt(address), size)).map(({ object }) => object),
  );
  return symbols.map(({ name, address, size, kind, object }) => ({
    start: BigInt(address),
    size,
    region: name === TRAP_STACKS ? "stack" : kind === "bss" ? "data" : kind,
    cell: name === TRAP_STACKS ? "" : (object ?? ""),
    symbol: name,
    inWorkingSet: usedCells.has(object),
  }));
}

export function loadGuest(options: GuestImage): Guest<MicrokernelObservation> {
  const kernel = new Microkernel(options);
  const oracle: Oracle<MicrokernelObservation> = {
    survey: () => ({ areas: (touched) => areasOf(kernel, touched) }),
    observe: (target, saved) => new MicrokernelObserver(target, kernel, saved),
  };
  return {
    image: options.image,
    memoryBytes: MEMORY_MIB * 2 ** 20,
    cpus: 1,
    commandLine: () => "",
    awaitStart: awaitStartMarker,
    awaitWorkEnd: awaitEndMarker,
    attach: () => oracle,
    budget: hangBudget,
    judge,
    resumedAt: lastRestart,
  };
}
