import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../src/support/paths.js";

/** A program that scripts/debian-guests.sh has downloaded. */
export const debianGuest = (name: "vmlinuz" | "busybox" | "memtest") => packagePath(".cache/debian", name);

/** For `describe.skipIf`, like `lacks`. */
export function lacksDebianGuests() {
  const isMissing = !existsSync(debianGuest("memtest"));
  if (isMissing)
    process.stderr.write("SKIPPING tests that need Debian's kernel: run scripts/debian-guests.sh\n");
  return isMissing;
}

const INIT = `#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t devtmpfs dev /dev
exec setsid cttyhack sh
`;

/** Makes an initrd that starts a BusyBox shell and holds these files, and returns its path. */
export function busyboxInitrd(folder: string, files: Record<string, string>) {
  const [root, initrd] = [join(folder, "root"), join(folder, "root.cpio")];
  const folders = ["bin", "dev", "proc", "tmp"];
  for (const name of folders) mkdirSync(join(root, name), { recursive: true });
  copyFileSync(debianGuest("busybox"), join(root, "bin/busybox"));
  for (const [name, text] of Object.entries({ ...files, init: INIT })) writeFileSync(join(root, name), text);
  chmodSync(join(root, "init"), 0o755);
  const input = [...folders, "bin/busybox", "init", ...Object.keys(files)].join("\n");
  execFileSync(debianGuest("busybox"), ["cpio", "-o", "-H", "newc", "-F", initrd], { cwd: root, input });
  return initrd;
}
