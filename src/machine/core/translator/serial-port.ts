// Wasm for the two port accesses of a guest that prints. One that floods the port spends its time in them. Both are
// done here only in ring 0, and only while the port is quiet.
import {
  DATA_PORT,
  IDLE_POLLS,
  LINE_STATUS_PORT,
  POLLS_OF_A_LISTENER,
  TRANSMITTER_EMPTY,
  UART,
  unquietBits,
} from "../devices/serial";
import { SERIAL, SERIAL_CAPACITY, SESSION, STATE } from "../layout";
import { Board, RAX, RDX, Session } from "../state";
import { declineIf, popRegister, pushPrivilege, pushRegister, truncate } from "./context";
import { access, apply, apply32, close, const32, const64, emit, loadFrom, Op, open } from "./wasm";

/** Pushes a value that is zero if DX holds this port, and the port is quiet. */
function pushObstacle(port: u32): void {
  pushRegister(RDX);
  apply(Op.Xor, port);
  truncate(2);
  for (let offset: u32 = 0; offset < 16; offset += 8) {
    loadFrom(Op.Load64, UART + offset);
    apply(Op.And, unquietBits(offset));
    emit(Op.Or);
  }
  pushPrivilege();
  emit(Op.Widen);
  emit(Op.Or);
}

function declineUnlessZero(): void {
  apply(Op.NotEqual, 0);
  declineIf();
}

/** Adds to the idle polls, with `change`, whether they compare so with `limit`. */
function countPoll(comparison: Op, limit: u32, change: Op): void {
  const32(0);
  loadFrom(Op.Load32, IDLE_POLLS);
  loadFrom(Op.Load32, IDLE_POLLS);
  apply32(comparison, limit);
  emit(change);
  access(Op.Store32, IDLE_POLLS);
}

export function readLineStatus(): void {
  pushObstacle(LINE_STATUS_PORT);
  declineUnlessZero();
  countPoll(Op.LessOrEqual32, POLLS_OF_A_LISTENER, Op.Add32);
  const64(TRANSMITTER_EMPTY);
  popRegister(RAX, 1);
}

function increment(load: Op, place: usize, store: Op): void {
  const32(0);
  loadFrom(load, place);
  apply(Op.Add, 1);
  access(store, place);
}

export function writeSerialData(): void {
  const kept = STATE + offsetof<Board>("serialKept");
  pushObstacle(DATA_PORT);
  loadFrom(Op.Load8To64, SESSION + offsetof<Session>("stopOnOutput"));
  emit(Op.Or);
  declineUnlessZero();
  countPoll(Op.NotEqual32, 0, Op.Sub32);
  increment(Op.Load64, STATE + offsetof<Board>("serialLength"), Op.Store64);
  // Outside the `if`, so that the register's local is loaded on both of its ways.
  pushRegister(RAX);
  emit(Op.Drop);
  loadFrom(Op.Load32, kept);
  apply32(Op.Less32, SERIAL_CAPACITY);
  open(Op.If);
  loadFrom(Op.Load32, kept);
  pushRegister(RAX);
  access(Op.Store8Of64, SERIAL);
  increment(Op.Load32To64, kept, Op.Store32Of64);
  close();
}
