import type { GuestSettings } from "../../../results/settings.js";
import { shellWord } from "../../../support/shell.js";
import { DEFENCES } from "../names.js";
import { commandLineOf, MEMORY_MIB } from "./boot.js";

/** The kernel would ignore the name of a defence that its image lacks. */
function refusals({ watchdog, hardening }: GuestSettings): string {
  const absent = DEFENCES.filter((name) => !hardening.includes(name)).map((name) => [
    name,
    `--hardening ${name}`,
  ]);
  return [...(watchdog ? [] : [["watchdog", "--watchdog"]]), ...absent]
    .map(
      ([name, flag]) =>
        `  *" ${name}"[\\ =]*) echo 'This image has no ${name}. Export it again, with ${flag}.' >&2; exit 2 ;;\n`,
    )
    .join("");
}

/** A POSIX shell script that boots the kernel.bin beside it. */
export function qemuScript(settings: GuestSettings): string {
  return `#!/bin/sh
# Boots Theseus in QEMU, runs the five workloads, and prints one line for each.
# Arguments go to the kernel's command line, for example: ./qemu.sh workload=fs
cd -- "$(dirname -- "$0")" || exit 2
if ! command -v qemu-system-x86_64 >/dev/null; then
  echo 'qemu-system-x86_64 is not on PATH. On Debian or Ubuntu: apt install qemu-system-x86' >&2
  exit 2
fi
case " $* " in
${refusals(settings)}esac

# -icount makes the timer tick once an instruction, as the kernel's time slice assumes.
output=$(qemu-system-x86_64 -kernel kernel.bin -append ${shellWord(`${commandLineOf(settings)} `)}"$*" \\
  -m ${MEMORY_MIB} -smp ${settings.cpus} -accel tcg -icount shift=0,sleep=off \\
  -nodefaults -no-reboot -display none -serial stdio \\
  -device isa-debug-exit,iobase=0xf4,iosize=4 </dev/null)
status=$?
[ -n "$output" ] && printf '%s\\n' "$output"

# The guest's 0 becomes QEMU's status 1. So does a failure to start, but then the guest has printed nothing.
[ "$status" -eq 1 ] && [ -n "$output" ]
`;
}
