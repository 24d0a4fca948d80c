import { join } from "node:path";
import type { CommandModule } from "yargs";
import { shellWord } from "../../support/shell.js";
import { GUEST_FLAGS, type GuestFlags, guestSettingsOf } from "../guest-flags.js";
import { OUTPUT_FLAGS, type OutputFlags, planOutput } from "../output.js";

export const command: CommandModule<object, GuestFlags & OutputFlags> = {
  command: "image",
  describe: "Export Theseus: its cells, its boot image, and a script that boots it in QEMU",
  builder: (yargs) =>
    yargs
      .options(GUEST_FLAGS)
      .options(OUTPUT_FLAGS)
      .example("$0 image --out theseus", "Then theseus/qemu.sh runs the five workloads")
      .example("$0 image --unwind async --cpus 4", "Cells with asynchronous tables, booted on four CPUs"),
  async handler(flags): Promise<void> {
    const makeFolder = planOutput("image", flags, ["cells", "kernel.bin", "qemu.sh"]);
    const { exportTheseus } = await import("../../systems/theseus/image/export.js");
    const folder = makeFolder();
    const cells = exportTheseus(guestSettingsOf(flags), folder);
    const script = shellWord(join(folder, "qemu.sh"));
    process.stdout.write(`Wrote ${cells} cells, kernel.bin and qemu.sh. Boot it with: sh ${script}\n`);
  },
};
