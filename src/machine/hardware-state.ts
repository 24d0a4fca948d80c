// The state of the CPUs and devices as plain data. The fields are named as in core/describe.ts and each device's file.
import { GENERAL_REGISTERS, type Machine, type Register } from "./api.js";
import type { Core } from "./core-instance.js";

const ENTRY_SIZE = 16;
/** The deadline of a timer that does not run. Other deadlines are times. */
export const NEVER = 2n ** 64n - 1n;

const REGISTERS = [
  ...GENERAL_REGISTERS,
  ...(["rip", "rflags", "fsBase", "gsBase", "es", "cs", "ss", "ds", "fs", "gs"] as const),
  ...(["cr0", "cr2", "cr3", "cr4", "efer", "gdtBase", "idtBase", "tssBase"] as const),
];

/** A truth is a number that is not 0. Arrays are little-endian. */
type Part<Numbers extends string, Arrays extends string = never> = Record<Numbers, bigint> &
  Record<Arrays, Uint8Array>;

export interface HardwareState {
  time: bigint;
  currentCpu: number;
  /** Input that the guest has yet to read. */
  waiting: { serial: Uint8Array; keys: Uint8Array };
  cpus: Part<
    | Register
    | ("segmentRings" | "privilege" | "codeSize" | "stackSize" | "inShadow" | "gdtLimit" | "idtLimit")
    | (
        | "ldtSelector"
        | "ldtBase"
        | "ldtLimit"
        | "tssSelector"
        | "tssLimit"
        | "kernelGsBase"
        | "star"
        | "lstar"
      )
    | (
        "cstar" | "syscallMask" | "tscOffset" | "tscAux" | "pat" | `sysenter${"Selector" | "Stack" | "Entry"}`
      ),
    "segmentBases" | "debugRegisters" | "floatingPoint"
  >[];
  apics: Part<
    | ("isHalted" | "awaitsStartUp" | "isStarting" | "startPage" | "hasNmi" | "blocksNmi" | "hasExternal")
    | ("id" | "isOn" | "basePage" | "taskPriority" | "logicalId" | "destinationFormat" | "spurious")
    | ("commandLow" | "commandHigh" | "initialCount" | "divider" | "timerShift" | "timerDeadline"),
    "inService" | "triggerModes" | "requested" | "localVectors"
  >[];
  ioApics: [Part<"id" | "select" | "levels", "routes">];
  pics: Part<
    | ("levels" | "requested" | "inService" | "mask" | "levelTriggered" | "firstVector" | "topInput")
    | ("endsByItself" | "rotatesByItself" | "isFullyNested" | "hasSpecialMask" | "showsInService")
    | ("isPolled" | "isAsleep" | `awaits${"Vector" | "Cascade" | "Mode"}`)
  >[];
  pitChannels: Part<
    | ("isCounting" | "start" | "period" | "reload" | "mode" | "order" | "repeats" | "latch" | "latchedBytes")
    | ("status" | "hasStatus" | "writesHighNext" | "readsHighNext" | "gate")
  >[];
  hpets: [Part<"configuration" | "status" | "offset">];
  hpetTimers: Part<"configuration" | "comparator" | "period" | "deadline">[];
  /** The memory shows the second that ends at `shownUntil`, which may be long past. */
  clocks: [Part<"index" | "shownUntil" | "periodicTicks" | "deadline", "memory">];
  uarts: [
    Part<
      | "divisor"
      | "enabled"
      | "fifoControl"
      | "lineControl"
      | "modemControl"
      | "modemStatus"
      | "scratch"
      | "hasSent"
    >,
  ];
  keyboards: [Part<"mode" | "status" | "output" | "command" | "scanCodeSet" | "scans">];
  pciBuses: [Part<"address" | "framebuffer">];
}

type Fields = Record<string, bigint | Uint8Array>;

/** As core/description.ts writes them: an entry without a name comes before the name of each part. */
function readParts(core: Core): Record<string, Fields[]> {
  const entries = core.view(DataView, "DESCRIPTION", core.call.describeHardware() * ENTRY_SIZE);
  const nameAt = (at: number): string =>
    core.bytesAt(entries.getUint32(at, true), 2 * entries.getUint16(at + 4, true)).toString("utf16le");
  const parts: Record<string, Fields[]> = {};
  let fields: Fields = {};
  for (let at = 0; at < entries.byteLength; at += ENTRY_SIZE) {
    const [name, byteCount, value] = [
      nameAt(at),
      entries.getUint16(at + 6, true),
      entries.getBigUint64(at + 8, true),
    ];
    if (name === "") (parts[nameAt((at += ENTRY_SIZE))] ??= []).push((fields = {}));
    else fields[name] = byteCount === 0 ? value : new Uint8Array(core.bytesAt(Number(value), byteCount));
  }
  return parts;
}

export function readHardwareState(
  machine: Machine,
  core: Core,
  waiting: HardwareState["waiting"],
): HardwareState {
  const parts = readParts(core);
  parts.cpus.forEach((fields, cpu) => {
    for (const name of REGISTERS) fields[name] = machine.register(name, cpu);
    fields.floatingPoint = machine.floatingPointState(cpu);
  });
  return {
    ...parts,
    time: BigInt(machine.instructions),
    currentCpu: machine.currentCpu,
    waiting,
  } as HardwareState;
}
