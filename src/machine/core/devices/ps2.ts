// The 8042 controller, with a keyboard and a mouse that never moves. The host's keys wait until the guest has read
// those before them. They are in scan code set 1, which the controller's translation also gives.
import { InputChannel, StopCode } from "../../core-contract/protocol";
import { raiseUnsupportedPort } from "../cpu/faults";
import { beginPart, tell } from "../description";
import { inputByte } from "../host";
import { stopForGood } from "../state";
import { Line, setLine } from "./lines";
import { PS2_STATE } from "./places";

export const PS2_DATA_PORT: u32 = 0x60;
export const PS2_COMMAND_PORT: u32 = 0x64;
const QUEUE_SIZE: u32 = 7;
const ACKNOWLEDGE: u32 = 0xfa;
const RESEND: u32 = 0xfe;
const TEST_PASSED: u32 = 0xaa;
const KEY_UP: u32 = 0x80;
const KEY_UP_PREFIX: u32 = 0xf0;
const EXTENDED_PREFIX: u32 = 0xe0;

/** Set 2's code for each of set 1's, up to F12. */
// prettier-ignore
const SET_2 = memory.data<u8>([
  0x00, 0x76, 0x16, 0x1e, 0x26, 0x25, 0x2e, 0x36, 0x3d, 0x3e, 0x46, 0x45, 0x4e, 0x55, 0x66, 0x0d,
  0x15, 0x1d, 0x24, 0x2d, 0x2c, 0x35, 0x3c, 0x43, 0x44, 0x4d, 0x54, 0x5b, 0x5a, 0x14, 0x1c, 0x1b,
  0x23, 0x2b, 0x34, 0x33, 0x3b, 0x42, 0x4b, 0x4c, 0x52, 0x0e, 0x12, 0x5d, 0x1a, 0x22, 0x21, 0x2a,
  0x32, 0x31, 0x3a, 0x41, 0x49, 0x4a, 0x59, 0x7c, 0x11, 0x29, 0x58, 0x05, 0x06, 0x04, 0x0c, 0x03,
  0x0b, 0x83, 0x0a, 0x01, 0x09, 0x77, 0x7e, 0x6c, 0x75, 0x7d, 0x7b, 0x6b, 0x73, 0x74, 0x79, 0x69,
  0x72, 0x7a, 0x70, 0x71, 0x84, 0x60, 0x61, 0x78, 0x07,
]);
const KEY_COUNT: u32 = 0x59;

/** Bits of the controller's configuration byte. */
enum Mode {
  KeyboardInterrupts = 0x01,
  MouseInterrupts = 0x02,
  KeyboardOff = 0x10,
  MouseOff = 0x20,
  Translates = 0x40,
}

enum Status {
  HasOutput = 0x01,
  SelfTested = 0x04,
  TookCommand = 0x08,
  Unlocked = 0x10,
  FromMouse = 0x20,
}

enum Command {
  ReadMode = 0x20,
  WriteMode = 0x60,
  DisableMouse = 0xa7,
  EnableMouse = 0xa8,
  TestMousePort = 0xa9,
  SelfTest = 0xaa,
  TestKeyboardPort = 0xab,
  DisableKeyboard = 0xad,
  EnableKeyboard = 0xae,
  ReadInputPort = 0xc0,
  ReadOutputPort = 0xd0,
  WriteOutputPort = 0xd1,
  EchoAsKeyboard = 0xd2,
  EchoAsMouse = 0xd3,
  WriteToMouse = 0xd4,
}

enum DeviceCommand {
  ScaleOneToOne = 0xe6,
  ScaleTwoToOne = 0xe7,
  SetResolution = 0xe8,
  ReadStatus = 0xe9,
  StreamMode = 0xea,
  ReadMovement = 0xeb,
  SetLights = 0xed,
  Echo = 0xee,
  /** For the mouse, remote mode. */
  ChooseSet = 0xf0,
  Identify = 0xf2,
  SetRate = 0xf3,
  Enable = 0xf4,
  Disable = 0xf5,
  SetDefaults = 0xf6,
  Reset = 0xff,
}

/** The bytes that wait for the output buffer, from the low byte up. A full queue drops new ones. */
@unmanaged
class Queue {
  bytes: u64;
  length: u32;

  add(byte: u32): void {
    if (this.length < QUEUE_SIZE) this.bytes |= u64(byte) << (8 * this.length++);
  }

  take(): u32 {
    const byte = u32(this.bytes & 0xff);
    this.bytes >>= 8;
    this.length--;
    return byte;
  }

  /** A device drops what it has not sent when it gets a command. */
  answer(byte: u32): void {
    this.bytes = byte;
    this.length = 1;
  }
}

@unmanaged
class Ps2 {
  /** How many of the host's scan codes still wait. */
  waiting: u32;
  mode: u8;
  status: u8;
  output: u8;
  /** The commands that await their argument. */
  command: u8;
  keyboardCommand: u8;
  mouseCommand: u8;
  scanCodeSet: u8;
  scans: bool;
  mouseStatus: u8;
  mouseResolution: u8;
  mouseRate: u8;
  /** The controller's own answer, which goes before those of the devices. */
  answer: u8;
  answerStatus: u8;
}

const keyboard = changetype<Queue>(PS2_STATE);
const mouse = changetype<Queue>(PS2_STATE + 16);
const ps2 = changetype<Ps2>(PS2_STATE + 32);

function resetMouse(): void {
  ps2.mouseStatus = 0;
  ps2.mouseResolution = 2;
  ps2.mouseRate = 100;
}

/** As a PC's firmware leaves it. */
export function resetPs2(): void {
  ps2.mode = u8(Mode.KeyboardInterrupts | Mode.MouseOff | Mode.Translates);
  ps2.status = u8(Status.SelfTested | Status.Unlocked | Status.TookCommand);
  ps2.scanCodeSet = 2;
  ps2.scans = true;
  resetMouse();
}

function has(mode: Mode): bool {
  return (i32(ps2.mode) & mode) != 0;
}

function scanKey(): void {
  const code = inputByte(InputChannel.Keyboard, ps2.waiting--);
  if (has(Mode.Translates) || ps2.scanCodeSet == 1 || code == EXTENDED_PREFIX) return keyboard.add(code);
  if (code & KEY_UP) keyboard.add(KEY_UP_PREFIX);
  keyboard.add((code & ~KEY_UP) < KEY_COUNT ? load<u8>(SET_2 + (code & ~KEY_UP)) : 0);
}

function fillOutput(byte: u32, status: u32): void {
  ps2.output = u8(byte);
  ps2.status |= u8(status);
}

/** Refills an empty output buffer, and drives both lines. */
function settle(): void {
  if (!(ps2.status & u8(Status.HasOutput))) {
    if (keyboard.length == 0 && ps2.waiting != 0 && ps2.scans && !has(Mode.KeyboardOff)) scanKey();
    if (ps2.answerStatus != 0) fillOutput(ps2.answer, ps2.answerStatus);
    else if (keyboard.length != 0 && !has(Mode.KeyboardOff)) fillOutput(keyboard.take(), Status.HasOutput);
    else if (mouse.length != 0 && !has(Mode.MouseOff))
      fillOutput(mouse.take(), Status.HasOutput | Status.FromMouse);
    ps2.answerStatus = 0;
  }
  const source = i32(ps2.status) & (Status.HasOutput | Status.FromMouse);
  setLine(
    Line.Keyboard,
    source == Status.HasOutput && has(Mode.KeyboardInterrupts) && !has(Mode.KeyboardOff),
  );
  setLine(Line.Mouse, source > Status.HasOutput && has(Mode.MouseInterrupts));
}

export function waitingKeys(): u32 {
  return ps2.waiting;
}

export function setWaitingKeys(count: u32): void {
  ps2.waiting = count;
  settle();
}

export function readPs2(port: u32): u32 {
  if (port == PS2_COMMAND_PORT) return ps2.status;
  const byte = ps2.output;
  ps2.status &= ~u8(Status.HasOutput | Status.FromMouse);
  setLine(Line.Keyboard, false);
  setLine(Line.Mouse, false);
  settle();
  return byte;
}

function answer(byte: u32, source: u32 = 0): void {
  ps2.answer = u8(byte);
  ps2.answerStatus = u8(Status.HasOutput | source);
}

function chooseScanCodeSet(set: u32): void {
  if (set == 3) raiseUnsupportedPort(PS2_DATA_PORT);
  else if (set > 3) keyboard.answer(RESEND);
  else if (set != 0) ps2.scanCodeSet = u8(set);
  else keyboard.add(!has(Mode.Translates) ? ps2.scanCodeSet : ps2.scanCodeSet == 1 ? 0x43 : 0x41);
}

function writeToKeyboard(byte: i32): void {
  const awaiting = i32(ps2.keyboardCommand);
  ps2.keyboardCommand = 0;
  ps2.mode &= ~u8(Mode.KeyboardOff);
  keyboard.answer(ACKNOWLEDGE);
  if (awaiting == DeviceCommand.ChooseSet) chooseScanCodeSet(byte);
  if (awaiting != 0) return;
  if (byte == DeviceCommand.SetLights || byte == DeviceCommand.ChooseSet || byte == DeviceCommand.SetRate) {
    ps2.keyboardCommand = u8(byte);
  } else if (byte == DeviceCommand.Identify) {
    keyboard.add(0xab);
    keyboard.add(has(Mode.Translates) ? 0x41 : 0x83);
  } else if (
    byte == DeviceCommand.Reset ||
    (byte >= DeviceCommand.Enable && byte <= DeviceCommand.SetDefaults)
  ) {
    ps2.scans = byte != DeviceCommand.Disable;
    if (byte != DeviceCommand.Enable) ps2.scanCodeSet = 2;
    if (byte == DeviceCommand.Reset) keyboard.add(TEST_PASSED);
  } else {
    keyboard.answer(byte == DeviceCommand.Echo ? byte : RESEND);
  }
}

function setMouseStatus(bit: u8, on: bool): void {
  ps2.mouseStatus = on ? ps2.mouseStatus | bit : ps2.mouseStatus & ~bit;
}

function mouseReports(first: u32, second: u32, third: u32): void {
  mouse.add(first);
  mouse.add(second);
  mouse.add(third);
}

function writeToMouse(byte: i32): void {
  const awaiting = i32(ps2.mouseCommand);
  ps2.mouseCommand = 0;
  ps2.mode &= ~u8(Mode.MouseOff);
  mouse.answer(ACKNOWLEDGE);
  if (awaiting == DeviceCommand.SetRate) ps2.mouseRate = u8(byte);
  if (awaiting == DeviceCommand.SetResolution) ps2.mouseResolution = u8(byte);
  if (awaiting != 0) return;
  switch (byte) {
    case DeviceCommand.SetRate:
    case DeviceCommand.SetResolution:
      ps2.mouseCommand = u8(byte);
      return;
    case DeviceCommand.ScaleOneToOne:
    case DeviceCommand.ScaleTwoToOne:
      return setMouseStatus(0x10, byte == DeviceCommand.ScaleTwoToOne);
    case DeviceCommand.Enable:
    case DeviceCommand.Disable:
      return setMouseStatus(0x20, byte == DeviceCommand.Enable);
    case DeviceCommand.StreamMode:
    case DeviceCommand.ChooseSet:
      return setMouseStatus(0x40, byte == DeviceCommand.ChooseSet);
    case DeviceCommand.ReadStatus:
      return mouseReports(ps2.mouseStatus, ps2.mouseResolution, ps2.mouseRate);
    case DeviceCommand.ReadMovement:
      return mouseReports(8, 0, 0);
    case DeviceCommand.Identify:
      return mouse.add(0);
    case DeviceCommand.SetDefaults:
      return resetMouse();
    case DeviceCommand.Reset:
      mouse.add(TEST_PASSED);
      mouse.add(0);
      return resetMouse();
    default:
      return mouse.answer(RESEND);
  }
}

function writeData(byte: u32): void {
  const command = i32(ps2.command);
  ps2.command = 0;
  if (command == Command.WriteMode) ps2.mode = u8(byte);
  else if (command == Command.EchoAsKeyboard) answer(byte);
  else if (command == Command.EchoAsMouse) answer(byte, Status.FromMouse);
  else if (command == Command.WriteToMouse) writeToMouse(byte);
  else if (command != Command.WriteOutputPort) writeToKeyboard(byte);
  else if (!(byte & 1)) stopForGood(StopCode.TripleFault, 0);
}

function writeCommand(command: i32): void {
  ps2.command = 0;
  if (command == Command.WriteMode || (command >= Command.WriteOutputPort && command <= Command.WriteToMouse))
    ps2.command = u8(command);
  else if (command == Command.ReadMode) answer(ps2.mode);
  else if (command == Command.DisableMouse) ps2.mode |= u8(Mode.MouseOff);
  else if (command == Command.EnableMouse) ps2.mode &= ~u8(Mode.MouseOff);
  else if (command == Command.DisableKeyboard) ps2.mode |= u8(Mode.KeyboardOff);
  else if (command == Command.EnableKeyboard) ps2.mode &= ~u8(Mode.KeyboardOff);
  else if (command == Command.TestMousePort || command == Command.TestKeyboardPort) answer(0);
  else if (command == Command.SelfTest) answer(0x55);
  else if (command == Command.ReadInputPort) answer(0x80);
  else if (command == Command.ReadOutputPort) answer(0xcf);
  // These pulse the low bits of the output port, the first of which is the reset line.
  else if ((command & 0xf1) == 0xf0) stopForGood(StopCode.TripleFault, 0);
}

export function writePs2(port: u32, byte: u32): void {
  if (port == PS2_COMMAND_PORT) writeCommand(byte);
  else writeData(byte);
  settle();
}

export function describePs2(): void {
  beginPart("keyboards");
  tell("mode", ps2.mode);
  tell("status", ps2.status);
  tell("output", ps2.output);
  tell("command", ps2.command);
  tell("scanCodeSet", ps2.scanCodeSet);
  tell("scans", u64(ps2.scans));
}
