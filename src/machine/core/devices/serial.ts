// A 16550A on a line without delay: it sends at once, and has what the host sends at once. The host's bytes wait
// on the line until the guest reads them, so neither an overrun nor a reset of the FIFO loses one.
import { InputChannel, StopCode } from "../../core-contract/protocol";
import { beginPart, tell } from "../description";
import { inputByte } from "../host";
import { SERIAL, SERIAL_CAPACITY } from "../layout";
import { board, requestStop, session } from "../state";
import { Line, setLine } from "./lines";
import { SERIAL_STATE } from "./places";

export const SERIAL_PORT: u32 = 0x3f8;
export const SERIAL_PORT_COUNT: u32 = 8;
const FIFO_SIZE: u32 = 16;
/** This many looks at the line status, beyond those that precede a byte sent, mean that the guest waits. */
export const POLLS_OF_A_LISTENER: u32 = 8;

enum Register {
  Data,
  InterruptEnable,
  InterruptStatus,
  LineControl,
  ModemControl,
  LineStatus,
  ModemStatus,
  Scratch,
}

export const DATA_PORT: u32 = SERIAL_PORT;
export const LINE_STATUS_PORT: u32 = SERIAL_PORT + Register.LineStatus;

/** Bits of the interrupt enable register. */
enum Enable {
  Received = 1,
  Sent = 2,
  LineStatus = 4,
  ModemStatus = 8,
}

/** Values of the interrupt status register. */
enum Cause {
  ModemStatus = 0,
  None = 1,
  Sent = 2,
  Received = 4,
  LineStatus = 6,
  Timeout = 12,
}

const SELECTS_DIVISOR: u8 = 0x80;
const LOOPBACK: u8 = 0x10;
const REQUEST_TO_SEND: u8 = 2;
const FIFO_ENABLED: u8 = 1;
const CLEARS_RECEIVER: u32 = 2;
const CLEARS_TRANSMITTER: u32 = 4;
const HAS_FIFO: u32 = 0xc0;
const DATA_READY: u32 = 1;
const OVERRUN: u32 = 2;
export const TRANSMITTER_EMPTY: u32 = 0x60;
const MODEM_READY: u32 = 0xb0;
const RING: u32 = 0x40;

/** Follows the bytes that have been looped back. */
@unmanaged
class Uart {
  /** How many of the host's bytes are still on the line. */
  waiting: u32;
  divisor: u16;
  enabled: u8;
  fifoControl: u8;
  lineControl: u8;
  modemControl: u8;
  modemChanges: u8;
  scratch: u8;
  loopedCount: u8;
  hasOverrun: bool;
  hasSent: bool;
}

export const UART: usize = SERIAL_STATE + FIFO_SIZE;
const uart = changetype<Uart>(UART);
/** A hint for the host, which no guest can see. */
export const IDLE_POLLS = memory.data(4, 4);
const UNQUIET = memory.data(16, 8);

function idlePolls(): u32 {
  return load<u32>(IDLE_POLLS);
}

/**
 * A quadword of the mask of the Uart's bits that are all clear while it is quiet. Then no access can interrupt, the
 * line status is TRANSMITTER_EMPTY, and data is sent.
 */
export function unquietBits(offset: u32): u64 {
  const mask = changetype<Uart>(UNQUIET);
  mask.waiting = u32.MAX_VALUE;
  mask.enabled = mask.loopedCount = u8.MAX_VALUE;
  mask.lineControl = SELECTS_DIVISOR;
  mask.modemControl = LOOPBACK;
  mask.hasOverrun = true;
  return load<u64>(UNQUIET + offset);
}

/** @inline */
function isLoopedBack(): bool {
  return (uart.modemControl & LOOPBACK) != 0;
}

/** @inline */
function receivedCount(): u32 {
  return uart.loopedCount + (isLoopedBack() ? 0 : uart.waiting);
}

function triggerLevel(): u32 {
  return uart.fifoControl & FIFO_ENABLED ? (0x0e08_0401 >> (u32(uart.fifoControl >> 6) * 8)) & 0xff : 1;
}

function cause(): Cause {
  const enabled = i32(uart.enabled);
  if (enabled & Enable.LineStatus && uart.hasOverrun) return Cause.LineStatus;
  if (enabled & Enable.Received && receivedCount() != 0)
    return receivedCount() < triggerLevel() ? Cause.Timeout : Cause.Received;
  if (enabled & Enable.Sent && uart.hasSent) return Cause.Sent;
  return enabled & Enable.ModemStatus && uart.modemChanges != 0 ? Cause.ModemStatus : Cause.None;
}

function driveLine(): void {
  setLine(Line.Serial, cause() != Cause.None);
}

export function waitingSerialInput(): u32 {
  return uart.waiting;
}

export function setWaitingSerialInput(count: u32): void {
  uart.waiting = count;
  driveLine();
}

export function serialInterruptsOnInput(): bool {
  return (uart.enabled & u8(Enable.Received)) != 0 && !isLoopedBack();
}

/** Whether the guest seems to have set the port up, and to wait for input. */
export function serialListens(): bool {
  return (
    idlePolls() >= POLLS_OF_A_LISTENER ||
    (serialInterruptsOnInput() && (uart.modemControl & REQUEST_TO_SEND) != 0)
  );
}

function receive(): u32 {
  if (receivedCount() == 0) return 0;
  if (uart.loopedCount == 0) return inputByte(InputChannel.Serial, uart.waiting--);
  const byte = load<u8>(SERIAL_STATE);
  memory.copy(SERIAL_STATE, SERIAL_STATE + 1, FIFO_SIZE - 1);
  uart.loopedCount--;
  return byte;
}

/** In loopback, each output of the modem control register drives one input. */
function modemInputs(): u32 {
  const outputs = u32(uart.modemControl);
  return isLoopedBack() ? ((outputs & 0xc) << 4) | ((outputs & 1) << 5) | ((outputs & 2) << 3) : MODEM_READY;
}

/** @inline */
function readLineStatus(): u32 {
  if (idlePolls() <= POLLS_OF_A_LISTENER) store<u32>(IDLE_POLLS, idlePolls() + 1);
  if ((uart.waiting | uart.loopedCount | u32(uart.hasOverrun)) == 0) return TRANSMITTER_EMPTY;
  const overrun = uart.hasOverrun ? OVERRUN : 0;
  uart.hasOverrun = false;
  return TRANSMITTER_EMPTY | overrun | (receivedCount() != 0 ? DATA_READY : 0);
}

function readRegister(register: Register): u32 {
  if (register <= Register.InterruptEnable && uart.lineControl & SELECTS_DIVISOR)
    return (u32(uart.divisor) >> (register * 8)) & 0xff;
  switch (register) {
    case Register.Data:
      return receive();
    case Register.InterruptEnable:
      return uart.enabled;
    case Register.InterruptStatus: {
      const reported = cause();
      if (reported == Cause.Sent) uart.hasSent = false;
      return reported | (uart.fifoControl & FIFO_ENABLED ? HAS_FIFO : 0);
    }
    case Register.LineControl:
      return uart.lineControl;
    case Register.ModemControl:
      return uart.modemControl;
    case Register.LineStatus:
      return readLineStatus();
    case Register.ModemStatus: {
      const status = modemInputs() | uart.modemChanges;
      uart.modemChanges = 0;
      return status;
    }
    default:
      return uart.scratch;
  }
}

export function readSerial(offset: u32): u32 {
  const byte = readRegister(offset);
  if (uart.enabled != 0) driveLine();
  return byte;
}

/** @inline */
function send(byte: u32): void {
  if (idlePolls() != 0) store<u32>(IDLE_POLLS, idlePolls() - 1);
  board.serialLength++;
  if (board.serialKept < SERIAL_CAPACITY) store<u8>(board.serialKept++, byte, SERIAL);
}

function loopBack(byte: u32): void {
  const hasFifo = (uart.fifoControl & FIFO_ENABLED) != 0;
  if (uart.loopedCount == 0 || (hasFifo && uart.loopedCount < FIFO_SIZE))
    return store<u8>(uart.loopedCount++, byte, SERIAL_STATE);
  uart.hasOverrun = true;
  if (!hasFifo) store<u8>(SERIAL_STATE, byte);
}

function transmit(byte: u32): void {
  if (uart.enabled & u8(Enable.Sent)) {
    // The line falls while the byte is in the transmitter, so each byte makes an edge.
    uart.hasSent = false;
    driveLine();
    uart.hasSent = true;
  }
  if (isLoopedBack()) return loopBack(byte);
  send(byte);
  if (session.stopOnOutput) requestStop(StopCode.Output, byte);
}

function controlFifo(byte: u32): void {
  if (byte & CLEARS_RECEIVER || (byte ^ uart.fifoControl) & FIFO_ENABLED) uart.loopedCount = 0;
  if (byte & CLEARS_TRANSMITTER) uart.hasSent = (uart.enabled & u8(Enable.Sent)) != 0;
  uart.fifoControl = u8(byte & 0xc1);
}

function controlModem(byte: u32): void {
  const before = modemInputs();
  uart.modemControl = u8(byte & 0x1f);
  // Of the ring signal, only the end counts as a change.
  uart.modemChanges |= u8(((before ^ modemInputs()) & (~RING | before)) >> 4);
}

function enableInterrupts(byte: u32): void {
  if ((byte ^ uart.enabled) & Enable.Sent) uart.hasSent = (byte & Enable.Sent) != 0;
  uart.enabled = u8(byte & 0xf);
}

export function writeSerial(offset: u32, value: u32): void {
  const byte = value & 0xff;
  const register: Register = offset;
  const couldInterrupt = uart.enabled != 0;
  if (register != Register.Data) store<u32>(IDLE_POLLS, 0);
  if (register <= Register.InterruptEnable && uart.lineControl & SELECTS_DIVISOR)
    store<u8>(changetype<usize>(uart) + offsetof<Uart>("divisor") + offset, byte);
  else if (register == Register.Data) transmit(byte);
  else if (register == Register.InterruptEnable) enableInterrupts(byte);
  else if (register == Register.InterruptStatus) controlFifo(byte);
  else if (register == Register.LineControl) uart.lineControl = u8(byte);
  else if (register == Register.ModemControl) controlModem(byte);
  else if (register == Register.Scratch) uart.scratch = u8(byte);
  if (couldInterrupt || uart.enabled != 0) driveLine();
}

export function describeSerial(): void {
  beginPart("uarts");
  tell("divisor", uart.divisor);
  tell("enabled", uart.enabled);
  tell("fifoControl", uart.fifoControl);
  tell("lineControl", uart.lineControl);
  tell("modemControl", uart.modemControl);
  tell("scratch", uart.scratch);
  tell("hasSent", u64(uart.hasSent));
  tell("modemStatus", modemInputs() | uart.modemChanges);
}
