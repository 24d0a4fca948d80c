import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packagePath } from "../../src/support/paths.js";

export type Protocol = "MULTIBOOT" | "MULTIBOOT2" | "PVH" | "BZIMAGE";

export const guestSource = (name: string) => packagePath("test/machine/guests", name);

/** Builds guests/boot-report.c, and returns its path. */
export function buildReporter(folder: string, protocol: Protocol, ...flags: string[]) {
  const kernel = join(folder, [protocol, ...flags].join(""));
  const flat = protocol === "BZIMAGE" ? ["-Wl,--defsym=setup_size=0x400,--oformat=binary"] : [];
  execFileSync("gcc", [
    ...[
      "-m32",
      "-O1",
      "-ffreestanding",
      "-nostdlib",
      "-static",
      "-fno-pic",
      "-fno-stack-protector",
      `-D${protocol}`,
    ],
    ...[
      ...flags,
      ...flat,
      "-Wl,-N,--build-id=none,--no-warn-rwx-segments",
      "-T",
      guestSource("boot-report.ld"),
    ],
    ...["-o", kernel, guestSource("boot-report.c")],
  ]);
  return kernel;
}

export function assemble(folder: string, source: string, ...flags: string[]) {
  const kernel = join(folder, "assembled.bin");
  execFileSync("nasm", [...flags, "-I", dirname(guestSource(source)), "-o", kernel, guestSource(source)]);
  return kernel;
}

export function writeTree(root: string, files: Record<string, string | Uint8Array>) {
  for (const [path, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), contents);
  }
  return root;
}

/** An ISO image of these files, without a boot loader. */
export function plainIso(folder: string, files: Record<string, string | Uint8Array>, ...options: string[]) {
  const [root, iso] = [writeTree(join(folder, "root"), files), join(folder, "plain.iso")];
  execFileSync("xorriso", [...options, "-padding", "0", "-outdev", iso, "-map", root, "/"], {
    stdio: "ignore",
  });
  return readFileSync(iso);
}
