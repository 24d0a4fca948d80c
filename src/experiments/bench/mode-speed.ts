// The speed of 32-bit code against that of 64-bit code, on a program whose bytes mean the same in both.
import { bootMachine, type MachineOptions } from "../../machine/index.js";
import { WorkError } from "../../support/errors.js";
import { type Findings, secondsSince } from "./measurement.js";
import { assemble, CPU_MODES, type CpuMode, dword, MODE_MEMORY_MIB, modeImage } from "./mode-image.js";

const ROUNDS = 4000;

/** Each round fills an array, sorts it by insertion, and hashes it into ebx through a call. */
function program(rounds: number): Uint8Array {
  return assemble(`
    bc00003000 bd${dword(rounds)} bb01000000 ; esp; ebp = rounds; ebx = 1
    bf00002000 31c9                 ; round: edi = the array; ecx = 0
    69db0d661900 81c35ff36e3c       ; fill:  ebx = the next random number
    891c8f 83c101 81f900010000 72e6 ;        [edi + 4 ecx] = ebx; while ++ecx < 256
    b901000000                      ;        ecx = 1
    8b048f 8d348f                   ; outer: eax = [edi + 4 ecx]; esi = its address
    8b56fc 39c2 7609                ; inner: edx = [esi - 4]; to place if edx <= eax
    8916 83ee04 39fe 77f0           ;        [esi] = edx; esi -= 4; while esi > edi
    8906 83c101 81f900010000 72dd   ; place: [esi] = eax; to outer while ++ecx < 256
    31c9                            ;        ecx = 0
    0fb6c1 8b0487 e814000000        ; hash:  eax = [edi + 4 cl]; call mix
    83c101 81f900200000 72ea        ;        while ++ecx < 8192
    83ed01 759a                     ;        to round while --ebp
    31c0 e6f4                       ;        exit with 0
    51 89d9 c1e90f 31c3             ; mix:   push ecx; ecx = ebx >> 15; ebx ^= eax
    69db93010001 31cb 59 c3         ;        ebx = ebx * 0x1000193 ^ ecx; pop ecx; ret`);
}

export function runInMode(
  mode: CpuMode,
  rounds: number,
  options: MachineOptions = {},
): { hash: bigint; rate: number } {
  const machine = bootMachine(modeImage(mode, program(rounds)), { memoryMiB: MODE_MEMORY_MIB, ...options });
  const began = performance.now();
  const stop = machine.run(Infinity);
  if (stop.kind !== "exit") throw new WorkError(`The program for ${mode} mode ended with ${stop.kind}.`);
  return { hash: machine.register("rbx"), rate: machine.instructions / secondsSince(began) };
}

export function modeSpeed(): Findings {
  // V8 optimises the core during the first run, which would otherwise slow the baseline alone.
  runInMode("64-bit", ROUNDS / 10);
  const [baseline, ...others] = CPU_MODES.map((mode) => ({ mode, ...runInMode(mode, ROUNDS) }));
  const differing = others.find(({ hash }) => hash !== baseline.hash);
  return {
    measurements: others.map(({ mode, rate }) => ({
      measure: `instructions-per-second-in-${mode}-mode`,
      ours: rate,
      baseline: baseline.rate,
      baselineName: "64-bit mode",
      unit: "instructions/s",
    })),
    notes: [],
    disagreement:
      differing && `The same program has other results in ${differing.mode} mode than in 64-bit mode.`,
  };
}
