// The two 8259A interrupt controllers. The second's output is the first's input 2.
import { beginPart, tell } from "../description";
import { session } from "../state";
import { followPic, takesExternalInterrupts } from "./apic";
import { PIC_STATE } from "./places";

export const PRIMARY_PIC_PORT: u32 = 0x20;
export const SECONDARY_PIC_PORT: u32 = 0xa0;
/** The edge/level control registers, one for each chip. */
export const TRIGGER_MODE_PORT: u32 = 0x4d0;

const CASCADE: u32 = 2;
const SPURIOUS: u32 = 7;
const NONE: u32 = 8;

/** Bits of a write to a chip's first port. */
const STARTS_SETUP: u32 = 0x10;
const IS_QUERY: u32 = 0x08;
const ENDS_INTERRUPT: u32 = 0x20;
const NAMES_INPUT: u32 = 0x40;
const ROTATES: u32 = 0x80;

/** The initialisation words that a chip still awaits, as a set of bits. */
enum Setup {
  Vector = 1,
  Cascade = 2,
  Mode = 4,
}

@unmanaged
class Chip {
  levels: u8;
  requested: u8;
  inService: u8;
  mask: u8;
  levelTriggered: u8;
  firstVector: u8;
  /** The input that has the highest priority. */
  topInput: u8;
  awaited: u8;
  endsByItself: bool;
  rotatesByItself: bool;
  isFullyNested: bool;
  hasSpecialMask: bool;
  showsInService: bool;
  isPolled: bool;
  /**
   * In protected mode the firmware's vectors are those of exceptions, so the first chip keeps still until the guest
   * writes to it or returns to real mode.
   */
  isAsleep: bool;
}

const primary = changetype<Chip>(PIC_STATE);
const secondary = changetype<Chip>(PIC_STATE + 16);

/** As a PC's firmware leaves them, with a tick of the timer waiting. */
export function resetPics(): void {
  primary.firstVector = 0x08;
  primary.mask = 0xb8;
  primary.requested = 1;
  primary.isAsleep = true;
  secondary.firstVector = 0x70;
  secondary.mask = 0x8e;
}

function bitOf(input: u32): u8 {
  return 1 << u8(input & 7);
}

/** The rank of the most urgent of these inputs, from 0, or NONE. */
function rankOf(chip: Chip, inputs: u32): u32 {
  return ctz<u32>((((inputs | (inputs << 8)) >> chip.topInput) & 0xff) | (1 << NONE));
}

function inputAt(chip: Chip, rank: u32): u32 {
  return rank == NONE ? NONE : (rank + chip.topInput) & 7;
}

/** The input that the chip would pass on, given these requests, or NONE. */
function chosenInput(chip: Chip, requested: u32): u32 {
  let blocking: u32 = chip.hasSpecialMask ? chip.inService & ~chip.mask : chip.inService;
  if (chip.isFullyNested && chip == primary) blocking &= ~(1 << CASCADE);
  const rank = rankOf(chip, requested & ~u32(chip.mask));
  return rank < rankOf(chip, blocking) && !chip.isAsleep ? inputAt(chip, rank) : NONE;
}

function drive(chip: Chip, input: u32, high: bool): void {
  const bit = bitOf(input);
  if (high && (chip.levelTriggered & bit || !(chip.levels & bit))) chip.requested |= bit;
  if (!high && (chip.levelTriggered & bit || (chip == primary && input == CASCADE))) chip.requested &= ~bit;
  chip.levels = high ? chip.levels | bit : chip.levels & ~bit;
}

function propagate(): void {
  drive(primary, CASCADE, chosenInput(secondary, secondary.requested) != NONE);
  followPic();
}

export function wakePic(): void {
  primary.isAsleep = false;
  propagate();
}

export function picOutput(): bool {
  return chosenInput(primary, primary.requested) != NONE;
}

export function setPicInput(irq: u32, high: bool): void {
  drive(irq < 8 ? primary : secondary, irq & 7, high);
  propagate();
}

/** False while the request is latched and can go nowhere. */
export function picHears(irq: u32): bool {
  const chip = irq < 8 ? primary : secondary;
  const bit = bitOf(irq);
  return !(chip.requested & bit) || !(chip.isAsleep || (chip.mask & bit) != 0);
}

export function picWouldWake(irq: u32): bool {
  if (irq >= 8 && chosenInput(secondary, 1 << (irq & 7)) == NONE) return false;
  return chosenInput(primary, 1 << (irq < 8 ? irq : CASCADE)) != NONE && takesExternalInterrupts(true);
}

function accept(chip: Chip): u32 {
  const input = chosenInput(chip, chip.requested);
  if (input == NONE) return NONE;
  const bit = bitOf(input);
  if (!(chip.levelTriggered & bit)) chip.requested &= ~bit;
  if (!chip.endsByItself) chip.inService |= bit;
  else if (chip.rotatesByItself) chip.topInput = u8(input + 1) & 7;
  // The second chip's output falls while it is acknowledged.
  if (chip == secondary) drive(primary, CASCADE, false);
  return input;
}

/** The CPU takes the interrupt. Returns its vector. */
export function acknowledgePic(): u32 {
  let input = accept(primary);
  const chip = input == CASCADE ? secondary : primary;
  if (chip == secondary) input = accept(secondary);
  propagate();
  return chip.firstVector + min(input, SPURIOUS);
}

function chipAt(port: u32): Chip {
  return (port & ~1) == PRIMARY_PIC_PORT || port == TRIGGER_MODE_PORT ? primary : secondary;
}

export function readPic(port: u32): u32 {
  const chip = chipAt(port);
  if (port >= TRIGGER_MODE_PORT) return chip.levelTriggered;
  if (!chip.isPolled) return port & 1 ? chip.mask : chip.showsInService ? chip.inService : chip.requested;
  chip.isPolled = false;
  const input = accept(chip);
  propagate();
  return input == NONE ? 0 : 0x80 | input;
}

function startSetup(chip: Chip, word: u32): void {
  const levelTriggered = chip.levelTriggered;
  const levels = chip.levels;
  memory.fill(changetype<usize>(chip), 0, offsetof<Chip>());
  chip.levelTriggered = levelTriggered;
  chip.levels = levels;
  chip.requested = levels & levelTriggered;
  chip.awaited = u8(Setup.Vector | (word & 2 ? 0 : Setup.Cascade) | (word & 1 ? Setup.Mode : 0));
}

function continueSetup(chip: Chip, word: u32): void {
  const step = i32(chip.awaited & -chip.awaited);
  chip.awaited &= chip.awaited - 1;
  if (step == Setup.Vector) chip.firstVector = u8(word & 0xf8);
  if (step != Setup.Mode) return;
  chip.endsByItself = (word & 2) != 0;
  chip.isFullyNested = (word & 0x10) != 0;
}

function query(chip: Chip, word: u32): void {
  if (word & 4) chip.isPolled = true;
  if (word & 2) chip.showsInService = (word & 1) != 0;
  if (word & 0x40) chip.hasSpecialMask = (word & 0x20) != 0;
}

function endOrRotate(chip: Chip, word: u32): void {
  if (!(word & (ENDS_INTERRUPT | NAMES_INPUT))) {
    chip.rotatesByItself = (word & ROTATES) != 0;
    return;
  }
  const input = word & NAMES_INPUT ? word & 7 : inputAt(chip, rankOf(chip, chip.inService));
  if (input == NONE) return;
  if (word & ENDS_INTERRUPT) chip.inService &= ~bitOf(input);
  if (word & ROTATES) chip.topInput = u8(input + 1) & 7;
}

export function writePic(port: u32, byte: u32): void {
  const chip = chipAt(port);
  chip.isAsleep = false;
  // The timer, the keyboard, the cascade, the clock and the coprocessor are always edge-triggered.
  if (port >= TRIGGER_MODE_PORT) chip.levelTriggered = u8(byte & (chip == primary ? 0xf8 : 0xde));
  else if (port & 1 && chip.awaited != 0) continueSetup(chip, byte);
  else if (port & 1) chip.mask = u8(byte);
  else if (byte & STARTS_SETUP) startSetup(chip, byte);
  else if (byte & IS_QUERY) query(chip, byte);
  else endOrRotate(chip, byte);
  session.attention = true;
  propagate();
}

function describeChip(chip: Chip): void {
  beginPart("pics");
  tell("levels", chip.levels);
  tell("requested", chip.requested);
  tell("inService", chip.inService);
  tell("mask", chip.mask);
  tell("levelTriggered", chip.levelTriggered);
  tell("firstVector", chip.firstVector);
  tell("topInput", chip.topInput);
  tell("endsByItself", u64(chip.endsByItself));
  tell("rotatesByItself", u64(chip.rotatesByItself));
  tell("isFullyNested", u64(chip.isFullyNested));
  tell("hasSpecialMask", u64(chip.hasSpecialMask));
  tell("showsInService", u64(chip.showsInService));
  tell("isPolled", u64(chip.isPolled));
  tell("isAsleep", u64(chip.isAsleep));
  tell("awaitsVector", chip.awaited & u8(Setup.Vector));
  tell("awaitsCascade", chip.awaited & u8(Setup.Cascade));
  tell("awaitsMode", chip.awaited & u8(Setup.Mode));
}

export function describePics(): void {
  describeChip(primary);
  describeChip(secondary);
}
