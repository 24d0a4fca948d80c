// Runs instruction cases on the host's CPU and in the machine, and words each difference.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bootMachine, GENERAL_REGISTERS } from "../../../../src/machine/index.js";
import { buildGuest, COMMON_GCC_FLAGS, type Engine, GUEST_MEMORY_MIB, guestPath } from "../support/guests.js";
import { CASE_BYTES, decodeResult, encodeCases, type InstructionCase, isDataAddress } from "./arena.js";
import { describeInstruction } from "./describe.js";

/** As in guests/cases/in-machine.c. */
const CASES_ADDRESS = 0x100_0000;
const MAX_INSTRUCTIONS_A_CASE = 2000;
const PAGE_FAULT = 14n;
const PAGE_PRESENT = 1n;
/** Linux rewrites the resume flag. */
const RESUME_FLAG = 0x10000n;

export function buildRunners(folder: string, defines: string[] = []) {
  const onHost = join(folder, "on-host");
  execFileSync("gcc", [
    ...COMMON_GCC_FLAGS,
    "-O1",
    ...defines,
    "-fPIE",
    "-pie",
    "-Wl,-z,now",
    "-o",
    onHost,
    guestPath("cases/on-host.c"),
  ]);
  const image = readFileSync(buildGuest(folder, "cases/in-machine.c", ["-O1", ...defines]));

  return {
    onHost: (input: Buffer) => execFileSync(onHost, { input, maxBuffer: input.length, timeout: 60_000 }),
    inMachine(input: Buffer, translation: Engine) {
      const machine = bootMachine(image, { memoryMiB: GUEST_MEMORY_MIB, translation });
      machine.writePhysical(CASES_ADDRESS, input);
      const stop = machine.run(100_000 + (input.length / CASE_BYTES) * MAX_INSTRUCTIONS_A_CASE);
      if (stop.kind !== "exit") throw new Error(`The cases ended with ${stop.kind}.`);
      return Buffer.from(machine.readPhysical(CASES_ADDRESS, input.length));
    },
  };
}

function visibleState(results: Buffer, index: number, testCase: InstructionCase) {
  const { fields, memory } = decodeResult(results, index);
  fields.rflags &= ~(RESUME_FLAG | BigInt(testCase.undefinedFlags(fields.rip)));
  if (fields.vector !== PAGE_FAULT) fields.cr2 = 0n;
  // Outside the arena, the two systems map different pages.
  else if (!isDataAddress(fields.cr2)) fields.error &= ~PAGE_PRESENT;
  const shown = Object.entries(fields).filter(([name]) => name !== "cs" && name !== "ss");
  const words = memory.toString("hex").match(/.{16}/g)!;
  return new Map([
    ...shown.map(([name, value]) => [name, value.toString(16)] as const),
    ...words.map((word, at) => [`window+${8 * at}`, word] as const),
  ]);
}

function listing({ code, registers, rflags, window }: InstructionCase) {
  const lines = [];
  const used = new Set<number>();
  for (let at = 0; at < code.length;) {
    const instruction = describeInstruction(code.slice(at));
    lines.push(
      `${instruction.text} (${Buffer.from(code.slice(at, (at += instruction.length))).toString("hex")})`,
    );
    for (const { general } of instruction.registers) if (general !== null) used.add(general.number);
  }
  const inputs = [...used].map((number) => `${GENERAL_REGISTERS[number]}=${registers[number].toString(16)}`);
  return `${lines.join("; ")} from ${inputs.join(" ")} rflags=${rflags.toString(16)} window=${window}`;
}

export function disagreements(
  runners: ReturnType<typeof buildRunners>,
  cases: InstructionCase[],
  engines: readonly Engine[],
) {
  const input = encodeCases(cases);
  const hostResults = runners.onHost(input);
  return engines.flatMap((engine) => {
    const ourResults = runners.inMachine(input, engine);
    return cases.flatMap((testCase, index) => {
      const [host, ours] = [hostResults, ourResults].map((results) => visibleState(results, index, testCase));
      const differing = [...host.keys()].filter((name) => host.get(name) !== ours.get(name));
      const details = differing.map((name) => `${name} is ${ours.get(name)}, not ${host.get(name)}`);
      return differing.length === 0
        ? []
        : [`translation ${engine}: ${listing(testCase)}: ${details.join("; ")}`];
    });
  });
}
