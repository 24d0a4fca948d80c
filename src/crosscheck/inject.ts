import { byteChanges, changed, type FlippableRegister } from "../injector/corruption.js";
import { instructionLength } from "../injector/instruction-length.js";
import type { Target } from "../injector/target.js";
import { eachFault, type Fault, type RunFaults } from "../results/settings.js";
import type { StubTarget } from "./stub-target.js";

/** A debugger can change a bit, but cannot hold it. */
export function canRepeat(faults: RunFaults): boolean {
  return eachFault(faults).every(({ kind }) => kind !== "stuck-at");
}

/** Applies a fault now. For one that waits for an instruction, the guest must stand there. */
export function inject(target: StubTarget & Target, fault: Fault): void {
  const { kind, address, value } = fault;
  if (kind === "skip")
    return target.setRegister(
      "rip",
      address +
        (value ||
          BigInt(instructionLength({ readVirtual: target.read.bind(target) }, address, target.codeBits?.()))),
    );
  if (kind === "register-flip" || kind === "flag-flip") {
    const register = kind === "flag-flip" ? "rflags" : (fault.register as FlippableRegister);
    return target.setRegister(register, target.register(register) ^ (1n << value));
  }
  const { physical } = fault;
  if (physical !== undefined) return target.physically(() => changeMemory(target, fault, BigInt(physical)));
  target.onCpu(0, () => changeMemory(target, fault, address));
}

function changeMemory(target: StubTarget, fault: Fault, address: bigint): void {
  // All bytes are read first, since the first change may be to the page table that maps the rest.
  byteChanges(fault)
    .map((change, index) => ({
      change,
      at: address + BigInt(index),
      old: target.read(address + BigInt(index), 1),
    }))
    .forEach(
      ({ change, at, old }) => old !== null && target.write(at, Uint8Array.of(changed(old[0], change))),
    );
}
