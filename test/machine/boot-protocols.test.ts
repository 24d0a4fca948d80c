import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { type BootDescription, bootMachine } from "../../src/machine/index.js";
import { lacks, scratchFolders } from "../support/tools.js";
import { buildReporter, writeTree } from "./boot-kernels.js";
import { GUEST_MEMORY_MIB, lacksNativeGcc, runQemu, runToEnd } from "./validation/support/guests.js";
import { Random } from "./validation/support/random.js";

const newFolder = scratchFolders();
const random = new Random("modules");
const [FIRST, SECOND] = [5000, 123].map((size) => Uint8Array.from(random.bytes(size)));

const run = (description: BootDescription) =>
  runToEnd(bootMachine({ memoryMiB: GUEST_MEMORY_MIB, ...description }));

describe.skipIf(lacksNativeGcc() || lacks("qemu-system-x86_64"))(
  "a kernel learns what QEMU's -kernel tells it",
  () => {
    it("by Multiboot 1, with modules", () => {
      const folder = writeTree(newFolder(), { first: FIRST, second: SECOND });
      const name = buildReporter(folder, "MULTIBOOT");
      const modules = [
        { bytes: FIRST, commandLine: `${folder}/first with words` },
        { bytes: SECOND, commandLine: `${folder}/second` },
      ];
      const list = modules.map(({ commandLine }) => commandLine).join();
      const expected = runQemu(["-kernel", name, "-append", "a b", "-initrd", list]);
      expect(expected.lines.filter((line) => line.startsWith("module"))).toHaveLength(2);
      expect(run({ kernel: readFileSync(name), name, append: "a b", modules })).toEqual(expected);

      // QEMU refuses ELF64, so the same code in such a file is held to the same answer.
      execFileSync("objcopy", ["-O", "elf64-x86-64", name]);
      expect(run({ kernel: readFileSync(name), name, append: "a b", modules })).toEqual(expected);
    });

    it.each(["PVH", "BZIMAGE"] as const)("by %s, with an initrd, also when packed", (protocol) => {
      const folder = writeTree(newFolder(), { initrd: FIRST });
      const name = buildReporter(folder, protocol);
      const expected = runQemu(["-kernel", name, "-append", "a b", "-initrd", join(folder, "initrd")]);
      expect(expected.lines).toContain("command line [a b]");
      for (const kernel of [readFileSync(name), gzipSync(readFileSync(name))])
        expect(run({ kernel, append: "a b", initrd: FIRST })).toEqual(expected);
    });
  },
);

const MENU = `
set timeout=0
set default="More>second"  # by title, and then by identifier
words='two  words'
function load_modules {
  $1 /modules/k#a_name_that_is_much_longer_than_iso_9660_allows.o   k#first "in quotes" $words
  if [ -f /missing ]; then $1 /missing
  elif [ "$grub_platform" = pc -a -d /modules ]; then $1 /modules/second.gz unpacked
  else false; fi
  $1 --nounzip /modules/second.gz
}
menuentry "First" { multiboot /missing; }
submenu More {
  menuentry "Not this" { multiboot /missing; }
  menuentry "This" --id second
  {
    insmod all_video
    multiboot$version /boot/kernel a=\${default}b \\
      'c"d'
    load_modules module$version
    boot
  }
}`;

describe.skipIf(lacksNativeGcc() || lacks("qemu-system-x86_64", "grub-mkrescue", "xorriso"))(
  "a kernel on an ISO",
  () => {
    it.each([
      ["MULTIBOOT", ["-DWITH_VIDEO"]],
      ["MULTIBOOT2", ["-DWITH_VIDEO"]],
      ["MULTIBOOT2", []],
    ] as const)("learns by %s %j what GRUB tells it in QEMU", (protocol, flags) => {
      const folder = newFolder();
      const root = writeTree(join(folder, "root"), {
        "boot/grub/grub.cfg": `version=${protocol === "MULTIBOOT" ? "" : 2}\nexport version words default${MENU}`,
        "boot/kernel": readFileSync(buildReporter(folder, protocol, ...flags)),
        "modules/k#a_name_that_is_much_longer_than_iso_9660_allows.o": FIRST,
        "modules/second.gz": gzipSync(SECOND),
      });
      const iso = join(folder, "grub.iso");
      const modules =
        "--install-modules=normal multiboot multiboot2 all_video gzio test true biosdisk iso9660";
      execFileSync("grub-mkrescue", [modules, "--fonts=", "--locales=", "--themes=", "-o", iso, root], {
        stdio: "ignore",
      });
      const expected = runQemu(["-vga", "std", "-cdrom", iso], { countsInstructions: false });
      expect(expected.lines.filter((line) => line.startsWith("module"))).toHaveLength(3);
      expect(run({ kernel: readFileSync(iso) })).toEqual(expected);
    });
  },
);
