// The local APICs. A timer ticks once an instruction, before its divider.
import { StopCode } from "../../core-contract/protocol";
import { raiseProtection } from "../cpu/faults";
import { beginPart, tell, tellBytes } from "../description";
import { apicAddress, board, NEVER, session, stopForGood } from "../state";
import { endOfLevelInterrupt } from "./io-apic";
import { acknowledgePic, picOutput } from "./pic";

const LOCAL_APIC_BASE: u64 = 0xfee0_0000;
/** Bits of the register that holds the base. */
const IS_BOOT_CPU: u64 = 0x100;
const SWITCHED_ON: u64 = 0x800;
const BASE_ADDRESS: u64 = 0xff_ffff_f000;
export const MASKED: u32 = 1 << 16;
export const LOGICAL_DESTINATION: u32 = 1 << 11;
export const LEVEL_TRIGGERED: u32 = 1 << 15;
const ASSERTED: u32 = 1 << 14;
const PERIODIC: u32 = 1 << 17;
const SOFTWARE_ENABLED: u32 = 1 << 8;
const VERSION: u32 = 0x5_0014;
const BROADCAST: u32 = 0xff;
const LOCAL_VECTOR_COUNT: u32 = 6;

export enum RunState {
  Running,
  Halted,
  /** Halted with interrupts off. */
  HaltedAndMasked,
  AwaitingStartUp,
  /** Has had its start-up interrupt, and begins at `startPage` when its turn comes. */
  Starting,
}

enum Delivery {
  Fixed = 0,
  LowestPriority = 1,
  Nmi = 4,
  Init = 5,
  StartUp = 6,
  /** The 8259s give the vector. */
  External = 7,
}

enum Shorthand {
  None,
  Self,
  All,
  Others,
}

/** Offsets divided by 16. */
enum Register {
  Id = 0x02,
  Version = 0x03,
  TaskPriority = 0x08,
  ProcessorPriority = 0x0a,
  EndOfInterrupt = 0x0b,
  LogicalId = 0x0d,
  DestinationFormat = 0x0e,
  Spurious = 0x0f,
  InService = 0x10,
  TriggerMode = 0x18,
  Requested = 0x20,
  CommandLow = 0x30,
  CommandHigh = 0x31,
  FirstLocalVector = 0x32,
  InitialCount = 0x38,
  CurrentCount = 0x39,
  Divider = 0x3e,
}

/** Offsets of the arrays that follow an Apic's fields. The first three hold a bit for each vector. */
const IN_SERVICE: usize = 64;
const TRIGGER_MODES: usize = 96;
const REQUESTED: usize = 128;
const LOCAL_VECTORS: usize = 160;
const FIRST_PIN_VECTOR: usize = LOCAL_VECTORS + 12;
const APIC_SIZE: usize = 184;

/** Also holds what other CPUs and the scheduler need to know of its own CPU. */
@unmanaged
export class Apic {
  timerDeadline: u64;
  runState: RunState;
  /** The highest vector in each of the two sets, or 0. */
  highestInService: u32;
  highestRequested: u32;
  taskPriority: u32;
  logicalId: u32;
  destinationFormat: u32;
  spurious: u32;
  commandLow: u32;
  commandHigh: u32;
  initialCount: u32;
  divider: u32;
  startPage: u8;
  hasNmi: bool;
  blocksNmi: bool;
  /** The 8259s ask this CPU for an interrupt. */
  hasExternal: bool;
  // INIT keeps the fields below.
  id: u8;
  isOn: bool;
  basePage: u32;

  /** @inline */
  at(offset: usize): usize {
    return changetype<usize>(this) + offset;
  }

  get end(): usize {
    return this.at(APIC_SIZE);
  }

  answersAt(page: u64): bool {
    return this.isOn && page >> 12 == this.basePage;
  }

  get timerEntry(): u32 {
    return load<u32>(this.at(LOCAL_VECTORS));
  }

  get timerShift(): u32 {
    return (((this.divider & 3) | ((this.divider >> 1) & 4)) + 1) & 7;
  }

  get timerPeriod(): u64 {
    return (u64(this.initialCount) + 1) << this.timerShift;
  }

  get priority(): u32 {
    return max(this.taskPriority, this.highestInService & 0xf0);
  }

  /** Whether it would pass this vector on to its CPU. */
  passes(vector: u32): bool {
    return (vector & 0xf0) > (this.priority & 0xf0) && (this.spurious & SOFTWARE_ENABLED) != 0;
  }

  get hasInterrupt(): bool {
    return this.hasExternal || (this.highestRequested != 0 && this.passes(this.highestRequested));
  }

  get takesNmi(): bool {
    return !this.blocksNmi && this.runState != RunState.AwaitingStartUp;
  }
}

/** @inline */
export function apicOf(index: u32): Apic {
  return changetype<Apic>(apicAddress(index));
}

export function currentApic(): Apic {
  return apicOf(board.currentCpu);
}

function include(set: usize, vector: u32): void {
  store<u8>(set + (vector >> 3), load<u8>(set + (vector >> 3)) | (1 << u8(vector & 7)));
}

function remove(set: usize, vector: u32): void {
  store<u8>(set + (vector >> 3), load<u8>(set + (vector >> 3)) & ~(1 << u8(vector & 7)));
}

/** Returns the highest vector that is left. */
function exclude(set: usize, vector: u32): u32 {
  remove(set, vector);
  for (let word = 3; word >= 0; word--) {
    const bits = load<u64>(set + word * 8);
    if (bits != 0) return word * 64 + 63 - u32(clz(bits));
  }
  return 0;
}

function catchUp(): void {
  if (session.ignoresTimer) expireTimer(apicOf(0), board.time);
}

function noteUse(): void {
  catchUp();
  session.apicUseTime = board.time;
}

function resetApic(apic: Apic): void {
  noteUse();
  memory.fill(changetype<usize>(apic), 0, offsetof<Apic>("id"));
  memory.fill(apic.at(IN_SERVICE), 0, APIC_SIZE - IN_SERVICE);
  apic.runState = RunState.AwaitingStartUp;
  apic.timerDeadline = NEVER;
  apic.destinationFormat = u32.MAX_VALUE;
  apic.spurious = 0xff;
  for (let index: u32 = 0; index < LOCAL_VECTOR_COUNT; index++)
    store<u32>(apic.at(LOCAL_VECTORS + index * 4), MASKED);
}

/** As the firmware leaves them: the first CPU runs, with the 8259s on its first pin and NMIs on its second. */
export function powerOnApics(): void {
  for (let index: u32 = 0; index < session.cpuCount; index++) {
    const apic = apicOf(index);
    resetApic(apic);
    apic.id = u8(index);
    apic.isOn = true;
    apic.basePage = u32(LOCAL_APIC_BASE >> 12);
  }
  const first = apicOf(0);
  first.runState = RunState.Running;
  first.spurious |= SOFTWARE_ENABLED;
  store<u32>(first.at(FIRST_PIN_VECTOR), LEVEL_TRIGGERED | (Delivery.External << 8));
  store<u32>(first.at(FIRST_PIN_VECTOR + 4), LEVEL_TRIGGERED | (Delivery.Nmi << 8));
}

export function readApicBase(): u64 {
  const apic = currentApic();
  return (
    (u64(apic.basePage) << 12) | (apic.isOn ? SWITCHED_ON : 0) | (board.currentCpu == 0 ? IS_BOOT_CPU : 0)
  );
}

/** Switching an APIC off resets its registers. */
export function writeApicBase(value: u64): void {
  if (value & ~(BASE_ADDRESS | SWITCHED_ON | IS_BOOT_CPU)) return raiseProtection();
  const apic = currentApic();
  if (!(value & SWITCHED_ON)) {
    const blocksNmi = apic.blocksNmi;
    resetApic(apic);
    apic.runState = RunState.Running;
    apic.blocksNmi = blocksNmi;
    apic.id = u8(board.currentCpu);
  }
  apic.isOn = (value & SWITCHED_ON) != 0;
  apic.basePage = u32(value >> 12);
  session.attention = true;
  followPic();
}

/** The 8259s reach the first CPU alone: through its APIC's first pin, or directly if that APIC is off. */
export function takesExternalInterrupts(whileHalted: bool): bool {
  const apic = apicOf(0);
  const entry = load<u32>(apic.at(FIRST_PIN_VECTOR));
  if (whileHalted && apic.runState != RunState.Halted) return false;
  return !apic.isOn || (!(entry & MASKED) && deliveryOf(entry) == Delivery.External);
}

/** After any change of the 8259s' output, or of its way to the CPU. */
export function followPic(): void {
  const asks = picOutput() && takesExternalInterrupts(false);
  if (asks != apicOf(0).hasExternal) session.attention = true;
  apicOf(0).hasExternal = asks;
}

function request(apic: Apic, vector: u32, isLevel: bool): void {
  if (vector < 16) return;
  include(apic.at(REQUESTED), vector);
  if (isLevel) include(apic.at(TRIGGER_MODES), vector);
  else remove(apic.at(TRIGGER_MODES), vector);
  apic.highestRequested = max(apic.highestRequested, vector);
}

/** Moves the 8259s' request or else the highest vector into service, and returns its vector. */
export function acknowledge(apic: Apic): u32 {
  noteUse();
  if (apic.hasExternal) return acknowledgePic();
  const vector = apic.highestRequested;
  apic.highestRequested = exclude(apic.at(REQUESTED), vector);
  include(apic.at(IN_SERVICE), vector);
  apic.highestInService = vector;
  return vector;
}

/** Expires the timer as often as it would have up to this time. */
export function expireTimer(apic: Apic, time: u64): void {
  if (apic.timerDeadline > time) return;
  apic.timerDeadline = apic.timerEntry & PERIODIC ? deadlineFrom(apic, time + 1) : NEVER;
  if (!(apic.timerEntry & MASKED)) request(apic, apic.timerEntry & 0xff, false);
}

/** A periodic timer's first deadline at or after this time. Any other has only one. */
export function deadlineFrom(apic: Apic, time: u64): u64 {
  const deadline = apic.timerDeadline;
  if (deadline >= time || !(apic.timerEntry & PERIODIC)) return deadline;
  return deadline + ((time - deadline - 1) / apic.timerPeriod + 1) * apic.timerPeriod;
}

/** Whether its timer runs on and on, and yet can change nothing until a CPU uses the APIC. */
export function timerIsMute(apic: Apic): bool {
  const entry = apic.timerEntry;
  const isRequested = (load<u8>(apic.at(REQUESTED + ((entry & 0xff) >> 3))) >> u8(entry & 7)) & 1;
  return (
    apic.timerDeadline != NEVER && (entry & PERIODIC) != 0 && (isRequested != 0 || (entry & MASKED) != 0)
  );
}

function deliveryOf(message: u32): Delivery {
  return (message >> 8) & 7;
}

/** Whether a message, in the format of the command register or of a route, would end this CPU's halt. */
export function wouldWake(apic: Apic, message: u32): bool {
  if (deliveryOf(message) == Delivery.Nmi) return apic.takesNmi && apic.isOn;
  return (
    deliveryOf(message) <= Delivery.LowestPriority && apic.runState == RunState.Halted && apic.passes(message)
  );
}

export function timerWouldWake(apic: Apic): bool {
  return (
    apic.timerDeadline != NEVER && !(apic.timerEntry & MASKED) && wouldWake(apic, apic.timerEntry & 0xff)
  );
}

/** The CPUs that a message is for, as a set of bits. */
export function recipientsOf(message: u32, destination: u32): u32 {
  let recipients: u32 = 0;
  for (let index: u32 = 0; index < session.cpuCount; index++) {
    const id = apicOf(index).logicalId >> 24;
    const isFlat = apicOf(index).destinationFormat >> 28 != 0;
    const matchesLogically = isFlat
      ? (id & destination) != 0
      : (id ^ destination) < 16 && (id & destination & 15) != 0;
    if (
      destination == BROADCAST ||
      (message & LOGICAL_DESTINATION ? matchesLogically : destination == apicOf(index).id)
    )
      recipients |= 1 << index;
  }
  return deliveryOf(message) == Delivery.LowestPriority ? recipients & -recipients : recipients;
}

export function send(message: u32, recipients: u32): void {
  const delivery = deliveryOf(message);
  catchUp();
  session.attention = true;
  for (let index: u32 = 0; index < session.cpuCount; index++) {
    const apic = apicOf(index);
    if (!((recipients >> index) & 1) || !apic.isOn) continue;
    if (delivery <= Delivery.LowestPriority) request(apic, message & 0xff, (message & LEVEL_TRIGGERED) != 0);
    else if (delivery == Delivery.Nmi) apic.hasNmi = true;
    else if (delivery == Delivery.Init && index == 0) stopForGood(StopCode.TripleFault, 0);
    else if (delivery == Delivery.Init) resetApic(apic);
    else if (delivery == Delivery.StartUp && apic.runState == RunState.AwaitingStartUp) {
      apic.runState = RunState.Starting;
      apic.startPage = u8(message);
    }
  }
}

function sendCommand(apic: Apic): void {
  const command = apic.commandLow;
  if (deliveryOf(command) == Delivery.Init && (command & (ASSERTED | LEVEL_TRIGGERED)) == LEVEL_TRIGGERED)
    return;
  const shorthand: Shorthand = (command >> 18) & 3;
  const self: u32 = 1 << board.currentCpu;
  if (shorthand == Shorthand.None) send(command, recipientsOf(command, apic.commandHigh >> 24));
  else send(command, shorthand == Shorthand.Self ? self : shorthand == Shorthand.All ? BROADCAST : ~self);
}

/** A device sees the time at which the instruction in hand ends. */
function currentCount(apic: Apic): u32 {
  if (apic.timerDeadline == NEVER) return 0;
  const left = apic.timerDeadline - (board.time + 1);
  if (left != 0) return u32((left - 1) >> apic.timerShift);
  return apic.timerEntry & PERIODIC ? apic.initialCount : 0;
}

export function readApic(offset: u32): u32 {
  noteUse();
  const apic = currentApic();
  const index = i32(offset >> 4);
  if ((index & ~7) == Register.InService) return load<u32>(apic.at(IN_SERVICE + (index & 7) * 4));
  if ((index & ~7) == Register.TriggerMode) return load<u32>(apic.at(TRIGGER_MODES + (index & 7) * 4));
  if ((index & ~7) == Register.Requested) return load<u32>(apic.at(REQUESTED + (index & 7) * 4));
  const local = u32(index - Register.FirstLocalVector);
  if (local < LOCAL_VECTOR_COUNT) return load<u32>(apic.at(LOCAL_VECTORS + local * 4));
  switch (index) {
    case Register.Id:
      return u32(apic.id) << 24;
    case Register.Version:
      return VERSION;
    case Register.TaskPriority:
      return apic.taskPriority;
    case Register.ProcessorPriority:
      return apic.priority;
    case Register.LogicalId:
      return apic.logicalId;
    case Register.DestinationFormat:
      return apic.destinationFormat;
    case Register.Spurious:
      return apic.spurious;
    case Register.CommandLow:
      return apic.commandLow;
    case Register.CommandHigh:
      return apic.commandHigh;
    case Register.InitialCount:
      return apic.initialCount;
    case Register.CurrentCount:
      return currentCount(apic);
    case Register.Divider:
      return apic.divider;
    default:
      return 0;
  }
}

function endInterrupt(apic: Apic): void {
  const vector = apic.highestInService;
  if (vector == 0) return;
  apic.highestInService = exclude(apic.at(IN_SERVICE), vector);
  endOfLevelInterrupt(vector);
}

export function writeApic(offset: u32, value: u32): void {
  noteUse();
  const apic = currentApic();
  const index = i32(offset >> 4);
  const local = u32(index - Register.FirstLocalVector);
  session.attention = true;
  if (local < LOCAL_VECTOR_COUNT) {
    store<u32>(apic.at(LOCAL_VECTORS + local * 4), value);
    followPic();
  } else if (index == Register.EndOfInterrupt) endInterrupt(apic);
  else if (index == Register.Id) apic.id = u8(value >> 24);
  else if (index == Register.TaskPriority) apic.taskPriority = value & 0xff;
  else if (index == Register.LogicalId) apic.logicalId = value & 0xff00_0000;
  else if (index == Register.DestinationFormat) apic.destinationFormat = value | 0x0fff_ffff;
  else if (index == Register.Spurious) apic.spurious = value & 0x1ff;
  else if (index == Register.Divider) apic.divider = value & 0xb;
  else if (index == Register.CommandHigh) apic.commandHigh = value;
  else if (index == Register.CommandLow) {
    apic.commandLow = value;
    sendCommand(apic);
  } else if (index == Register.InitialCount) {
    apic.initialCount = value;
    apic.timerDeadline = value == 0 ? NEVER : board.time + 1 + apic.timerPeriod;
  }
}

export function describeApic(apic: Apic): void {
  beginPart("apics");
  tell("isHalted", u64(apic.runState == RunState.Halted || apic.runState == RunState.HaltedAndMasked));
  tell("awaitsStartUp", u64(apic.runState == RunState.AwaitingStartUp));
  tell("isStarting", u64(apic.runState == RunState.Starting));
  tell("startPage", apic.startPage);
  tell("hasNmi", u64(apic.hasNmi));
  tell("blocksNmi", u64(apic.blocksNmi));
  tell("hasExternal", u64(apic.hasExternal));
  tell("id", apic.id);
  tell("isOn", u64(apic.isOn));
  tell("basePage", apic.basePage);
  tell("taskPriority", apic.taskPriority);
  tell("logicalId", apic.logicalId);
  tell("destinationFormat", apic.destinationFormat);
  tell("spurious", apic.spurious);
  tell("commandLow", apic.commandLow);
  tell("commandHigh", apic.commandHigh);
  tell("initialCount", apic.initialCount);
  tell("divider", apic.divider);
  tell("timerShift", apic.timerShift);
  tell("timerDeadline", apic.timerDeadline);
  tellBytes("inService", apic.at(IN_SERVICE), 32);
  tellBytes("triggerModes", apic.at(TRIGGER_MODES), 32);
  tellBytes("requested", apic.at(REQUESTED), 32);
  tellBytes("localVectors", apic.at(LOCAL_VECTORS), LOCAL_VECTOR_COUNT * 4);
}
