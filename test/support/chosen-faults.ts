import type { CampaignRunner } from "../../src/injector/runner.js";
import type { Fault } from "../../src/results/settings.js";
import { placeOf, timeOf } from "./injector.js";

export const CODE = {
  invalidOpcode: [0x06],
  jumpToItself: [0xeb, 0xfe],
  /** xor eax, eax; jmp rax */
  jumpToZero: [0x31, 0xc0, 0xff, 0xe0],
  /** xor eax, eax; ret */
  returnZero: [0x31, 0xc0, 0xc3],
  /** cli; hlt */
  haltForGood: [0xfa, 0xf4],
  /** mov dx, 0x602; mov al, 1; out dx, al. It asks for interrupts from the ACPI timer, which the machine lacks. */
  useMissingDevice: [0x66, 0xba, 0x02, 0x06, 0xb0, 0x01, 0xee],
  /** mov al, 1; out 0xf4, al */
  powerOffWithError: [0xb0, 0x01, 0xe6, 0xf4],
};

/** The burst at the workload's start that turns the code at an address, or at a function's entry, into these bytes. */
export function patch(
  runner: CampaignRunner,
  workload: string,
  where: string | bigint,
  bytes: number[],
): Fault {
  const address = typeof where === "string" ? placeOf(runner, workload, where).start : where;
  const old = runner.open(workload).machine.readVirtual(address, bytes.length)!;
  const value = bytes.reduce(
    (mask, byte, index) => mask | (BigInt(byte ^ old[index]) << BigInt(8 * index)),
    0n,
  );
  return { workload, kind: "burst", address, time: 0, value };
}

/** Makes a register point nowhere, at the first entry to a function. */
export function badRegister(
  runner: CampaignRunner,
  workload: string,
  symbol: string,
  register: string,
): Fault {
  const time = timeOf(runner, workload, placeOf(runner, workload, symbol).start);
  return { workload, kind: "register-flip", address: 0n, time, value: 40n, register };
}
