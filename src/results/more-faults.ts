// The column more_faults: `kind:place:time:value` for each fault, with spaces between them. The place is an address
// or a register, with `@address` if the fault waits for an instruction. A word of other than 8 bytes adds `:size`.
// An address is followed by `/physical` if the fault has one.
import { InputError } from "../support/errors.js";
import { findName } from "../support/nearest.js";
import { type Fault, FAULT_KINDS } from "./settings.js";

const ONE_FAULT =
  /^([a-z-]+):(?:([a-z][a-z\d]*)(?:@|(?=:)))?(?:(0x[\da-f]{1,16})(?:\/(0x[\da-f]{1,12}))?)?:(\d{1,15}):(0x[\da-f]{1,18}|\d{1,3})(?::([1-8]))?$/;

/** Words and masks are written in hex, and indices in decimal. */
export function formatValue({ kind, value }: Fault): string {
  return kind === "word" || kind === "burst" ? `0x${value.toString(16)}` : String(value);
}

function formatFault(fault: Fault): string {
  const { kind, address, physical, time, register, wordBytes } = fault;
  const name = register ?? (kind === "flag-flip" ? "rflags" : null);
  const hex = `0x${address.toString(16)}${physical === undefined ? "" : `/0x${physical.toString(16)}`}`;
  const place = name === null ? hex : address === 0n ? name : `${name}@${hex}`;
  return `${kind}:${place}:${time}:${formatValue(fault)}${wordBytes === undefined ? "" : `:${wordBytes}`}`;
}

export function formatMoreFaults(faults: readonly Fault[]): string {
  return faults.length === 0 ? "" : faults.map(formatFault).join(" ");
}

function parseFault(text: string, workload: string): Fault {
  const [, name = "", register, address, physical, time, value, wordBytes] =
    ONE_FAULT.exec(text.toLowerCase()) ?? [];
  const kind = findName(name, FAULT_KINDS);
  const hasPlace =
    kind === "register-flip"
      ? register !== undefined
      : kind === "flag-flip"
        ? register === "rflags"
        : register === undefined && address !== undefined;
  if (kind === undefined || !hasPlace || (wordBytes && kind !== "word"))
    throw new InputError(
      `more_faults has "${text.slice(0, 80)}", which is not a fault such as bit-flip:0x1f00:250:3 or register-flip:rsp:250:3.`,
    );
  const fault: Fault = {
    workload,
    kind,
    address: BigInt(address ?? 0),
    ...(physical === undefined ? {} : { physical: Number(physical) }),
    time: Number(time),
    value: BigInt(value),
  };
  if (kind === "register-flip") fault.register = register;
  if (wordBytes !== undefined) fault.wordBytes = Number(wordBytes);
  return fault;
}

export function parseMoreFaults(field: string, workload: string): Fault[] {
  const text = field.trim();
  return text === "" ? [] : text.split(/\s+/).map((fault) => parseFault(fault, workload));
}
