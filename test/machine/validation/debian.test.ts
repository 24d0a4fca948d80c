import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { bootMachine, scanCodesOf } from "../../../src/machine/index.js";
import { CLI } from "../../support/cli.js";
import { busyboxInitrd, debianGuest, lacksDebianGuests } from "../../support/debian.js";
import { lacks, scratchFolders } from "../../support/tools.js";
import { lacksNativeGcc } from "./support/guests.js";

const newFolder = scratchFolders();
const APPEND = "console=ttyS0 panic=-1 cryptomgr.notests quiet";

/** Forks, pipes, files, signals, timers and floating point. */
const SCRIPT = `echo BEGIN
uname -sm; date +%F
seq 3000 | sort -r | tee /tmp/sorted | sha256sum
for n in 1 2 3; do (gzip -$n < /tmp/sorted | gunzip | md5sum > /tmp/sum$n) & done; wait; cat /tmp/sum*
awk 'BEGIN { for (i = 1; i <= 500; i++) s += sqrt(i) / 7; printf "%.12f %.9f\\n", s, sin(s) }'
sleep 100 & sleep 0.1; kill $!; wait $! 2> /dev/null; echo $?
echo END $(nproc)
poweroff -f
`;

/** Types the script's name at the shell's prompt, and gives what the script printed. */
async function converse(command: string, flags: string[]) {
  const child = spawn(command, flags, {
    stdio: ["pipe", "pipe", "ignore"],
    timeout: 300_000,
    killSignal: "SIGKILL",
  });
  let output = "";
  child.stdout.on("data", (bytes) => {
    output += bytes;
    if (output.includes("/ # ") && child.stdin.writable) child.stdin.end("sh /work.sh\n");
  });
  const [status] = await once(child, "close");
  return { status, printed: /BEGIN[^]*END \d/.exec(output)?.[0] ?? output };
}

describe.skipIf(lacksNativeGcc() || lacks("qemu-system-x86_64") || lacksDebianGuests())(
  "Debian's Linux",
  () => {
    let flags: string[];
    let expected: string;

    beforeAll(async () => {
      const initrd = busyboxInitrd(newFolder(), { "work.sh": SCRIPT });
      flags = ["--kernel", debianGuest("vmlinuz"), "--initrd", initrd, "--append", APPEND];
      const pc = [
        "-nodefaults",
        "-display",
        "none",
        "-no-reboot",
        "-serial",
        "stdio",
        "-rtc",
        "base=2020-01-01",
      ];
      expected = (await converse("qemu-system-x86_64", [...pc, ...flags])).printed;
      expect(expected).toMatch(/^BEGIN\r\nLinux x86_64\r\n(.*\r\n){7}END 1$/);
    }, 300_000);

    it.each([1, 2])(
      "reaches a shell with --cpus %i, and runs a typed command as in QEMU",
      { timeout: 300_000 },
      async (cpus) => {
        const run = await converse(process.execPath, [CLI, "run", ...flags, "--cpus", `${cpus}`]);
        expect(run).toEqual({ status: 0, printed: expected.replace(/1$/, `${cpus}`) });
      },
    );
  },
);

it.skipIf(lacksDebianGuests())("memtest86+ passes its first tests, and then finds a stuck bit", () => {
  const machine = bootMachine({
    kernel: readFileSync(debianGuest("memtest")),
    memoryMiB: 6,
    append: "nobench nosm",
  });
  function screenWith(pattern: RegExp) {
    for (let look = 0; look < 200; look++) {
      const text = machine.screen().text!.join("\n");
      if (pattern.test(text)) return text;
      machine.run(machine.instructions + 20e6);
    }
    throw new Error(`The screen never showed ${pattern}:\n${machine.screen().text!.join("\n")}`);
  }
  screenWith(/<Enter> to start testing/);
  machine.sendKeys(scanCodesOf("\n"));
  expect(screenWith(/Test #[3-9] /)).toMatch(/Errors: 0\b/);
  machine.stickBit(0x30_0009, 2, 1);
  const [, wanted, found] = /0+300008 \(.*?\) +(\w{16}) +(\w{16})/.exec(screenWith(/300008/))!;
  expect(BigInt(`0x${found}`) ^ BigInt(`0x${wanted}`)).toBe(0x400n);
});
