// Table 3 on our model microkernel. It reports as `stopwatch` does on Theseus.
import { INIT, Marker, Message, Status } from "../abi";
import { writeNumber } from "../library/numerals";
import {
  awaitEnd,
  mapPage,
  mark,
  ownEndpoint,
  receive,
  send,
  shutDown,
  spawn,
  unmapPage,
  write,
  yieldProcessor,
} from "../library/system";

export const REPEATS = 1000;
const PARTNER = 1;
/** Between the program and its stack. */
const SPARE_PAGE = 0x4010_0000;

function stop(operation: string, operations: u64): void {
  mark(Marker.End);
  write("microkernel,");
  write(operation);
  write(",");
  writeNumber(operations, 10);
  write("\n");
}

function expectOk(status: Status): void {
  if (status !== Status.Ok) shutDown(1);
}

function awaitSuccess(): void {
  if (awaitEnd().exitCode !== 0) shutDown(1);
}

function timeContextSwitch(): void {
  expectOk(spawn("yielding_process", PARTNER));
  yieldProcessor();
  mark(Marker.Start);
  for (let count: u64 = 0; count < REPEATS; count++) yieldProcessor();
  stop("context-switch", 2 * REPEATS);
  awaitSuccess();
}

function timeRoundTrip(): void {
  const message = new Message();
  message.length = 1;
  expectOk(spawn("echo_process", PARTNER));
  mark(Marker.Start);
  for (let count: u64 = 0; count < REPEATS; count++) {
    expectOk(send(PARTNER, message));
    expectOk(receive(PARTNER, message));
  }
  stop("ipc", REPEATS);
  awaitSuccess();
}

export function main(): never {
  mark(Marker.Start);
  for (let count: u64 = 0; count < REPEATS; count++) if (ownEndpoint() !== INIT) shutDown(1);
  stop("null-call", REPEATS);

  timeContextSwitch();

  mark(Marker.Start);
  for (let count: u64 = 0; count < REPEATS; count++) {
    expectOk(spawn("empty_process", PARTNER));
    awaitSuccess();
  }
  stop("task-creation", REPEATS);

  mark(Marker.Start);
  for (let count: u64 = 0; count < REPEATS; count++) {
    expectOk(mapPage(SPARE_PAGE));
    volatileStore<u8>(SPARE_PAGE, 1);
    expectOk(unmapPage(SPARE_PAGE));
  }
  stop("mapping", REPEATS);

  timeRoundTrip();
  shutDown(0);
}
