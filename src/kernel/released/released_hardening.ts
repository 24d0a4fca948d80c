// `theseus-fi/kernel/recovery/hardening`. The host names an image's defences on its command line.
import { hasOption } from "../base/options";
import { panic } from "../base/panic";

function confirm(name: string, wanted: boolean): void {
  if (hasOption(name) !== wanted) panic("a defence is chosen when the image is built: use --hardening");
}

class Hardening {
  get reclaimLocks(): boolean {
    return hasOption("reclaim-locks");
  }

  set reclaimLocks(wanted: boolean) {
    confirm("reclaim-locks", wanted);
  }

  get repairCells(): boolean {
    return hasOption("repair-cells");
  }

  set repairCells(wanted: boolean) {
    confirm("repair-cells", wanted);
  }

  get resetChannels(): boolean {
    return hasOption("reset-channels");
  }

  set resetChannels(wanted: boolean) {
    confirm("reset-channels", wanted);
  }

  get guardUnwinder(): boolean {
    return hasOption("guard-unwinder");
  }

  set guardUnwinder(wanted: boolean) {
    confirm("guard-unwinder", wanted);
  }

  get reclaimWindows(): boolean {
    return hasOption("reclaim-windows");
  }

  set reclaimWindows(wanted: boolean) {
    confirm("reclaim-windows", wanted);
  }

  get abandonSlabs(): boolean {
    return hasOption("abandon-slabs");
  }

  set abandonSlabs(wanted: boolean) {
    confirm("abandon-slabs", wanted);
  }
}

export const HARDENING = new Hardening();

export function readHardeningOptions(): void {
  // The image has its defences already.
}
