// Swaps `greeter` in the circumstances that `case=` names. Pointers into it are handled by short-lived tasks alone,
// so that none stays behind on this stack.
import { Failure } from "theseus-fi/kernel/base/failure";
import { textOption } from "theseus-fi/kernel/base/options";
import { loadCell } from "theseus-fi/kernel/cells/cell_loader";
import { CellNamespace } from "theseus-fi/kernel/cells/cell_namespace";
import { kernelNamespace, registry } from "theseus-fi/kernel/cells/cell_registry";
import { Manifest, swapCells } from "theseus-fi/kernel/cells/cell_swap";
import { HandlerStack, type InterruptFrame, setHandler } from "theseus-fi/kernel/cpu/descriptor_tables";
import { createMapping } from "theseus-fi/kernel/memory/mapped_pages";
import { bytesInUse } from "theseus-fi/kernel/memory/memory_use";
import { reloadCell } from "theseus-fi/kernel/recovery/fault_recovery";
import { WaitQueue } from "theseus-fi/kernel/sync/wait_queue";
import { sleep } from "theseus-fi/kernel/tasks/alarm";
import { spawn } from "theseus-fi/kernel/tasks/spawn";
import { freeRetiredCells } from "../../../../src/kernel/evolution/cell_reclaim";
import { show } from "../../cells/findings";
import {
  callCount,
  dataPointer,
  functionPointer,
  Gate,
  spawnWaiter,
  textPointer,
  version,
  versionOnceOpen,
} from "./greeter";
import { apply, updateNamed } from "./updates";

const SPARE_VECTOR = 50;

class Holder {
  pointer: usize = 0;
}

const WAITERS = new WaitQueue();
const GLOBAL_HOLDER = new Holder();

function inTask(entry: (argument: u64) => u64, argument: u64 = 0): u64 {
  using task = spawn("helper", entry, argument);
  task.target.join();
  sleep(1);
  return task.target.exitValue;
}

function applyNamed(_argument: u64): u64 {
  return u64(apply(updateNamed(textOption("update", ""))));
}

function updateAndFree(): void {
  show("applied", inTask(applyNamed));
  show(
    "version",
    inTask((): u64 => version()),
  );
  show("freed while in use", freeRetiredCells());
}

function openLater(gate: u64): u64 {
  sleep(10);
  at<Gate>(gate).isOpen = true;
  WAITERS.notifyAll();
  return 0;
}

function withSleeper(opensByItself: boolean): void {
  const gate = leak(box(new Gate(WAITERS)));
  using sleeper = spawn(
    "sleeper",
    (argument: u64): u64 => versionOnceOpen(at<Gate>(argument)),
    addressOf(gate),
  );
  sleep(1);
  if (opensByItself) drop(spawn("opener", openLater, addressOf(gate)));
  updateAndFree();
  inTask(openLater, addressOf(gate));
  sleeper.target.join();
  show("through the reference", sleeper.target.exitValue);
}

function withOwnTask(): void {
  const gate = addressOf(leak(box(new Gate(WAITERS))));
  inTask((argument: u64): u64 => spawnWaiter(argument), gate);
  updateAndFree();
  inTask(openLater, gate);
}

function keepPointer(holder: u64): u64 {
  const kind = textOption("pointer", "");
  at<Holder>(holder).pointer =
    kind === "function" ? functionPointer() : kind === "data" ? dataPointer() : textPointer();
  return 0;
}

function followPointer(holder: u64): u64 {
  const pointer = at<Holder>(holder).pointer;
  at<Holder>(holder).pointer = 0;
  return textOption("pointer", "") === "function" ? at<() => u64>(pointer)() : load<u8>(pointer);
}

function withPointerIn(holder: usize): void {
  inTask(keepPointer, holder);
  updateAndFree();
  show("through the reference", inTask(followPointer, holder));
}

function setGate(isSet: u64): u64 {
  const handler: usize = isSet === 0 ? 0 : functionPointer();
  setHandler(SPARE_VECTOR, at<(frame: InterruptFrame) => void>(handler), HandlerStack.Interrupted);
  return 0;
}

function withHandler(): void {
  inTask(setGate, 1);
  updateAndFree();
  inTask(setGate, 0);
}

function askIn(namespace: CellNamespace): u64 {
  return at<() => u64>(namespace.findSymbol("greeter_user::ask")!.address)();
}

function namespaceWithOwnGreeter(directory: string, failure: Failure): CellNamespace {
  const namespace = leak(box(new CellNamespace(kernelNamespace(), directory)));
  loadCell(namespace, "greeter", failure);
  loadCell(namespace, "greeter_user", failure);
  return namespace;
}

function showVersions(label: string, first: CellNamespace, second: CellNamespace, heir: CellNamespace): void {
  show(label, 1000 * version() + 100 * askIn(first) + 10 * askIn(second) + askIn(heir));
}

function sideBySide(): void {
  const failure = new Failure();
  const first = namespaceWithOwnGreeter("three/", failure);
  const second = namespaceWithOwnGreeter("four/", failure);
  const heir = leak(box(new CellNamespace(kernelNamespace(), "")));
  loadCell(heir, "greeter_user", failure);
  showVersions("at first", first, second, heir);

  using manifest = box(new Manifest());
  manifest.oldCells.push("greeter");
  manifest.newFiles.push("five/greeter");
  if (!swapCells(first, manifest, failure)) failure.report();
  showVersions("after a swap in one", first, second, heir);
  inTask(applyNamed);
  showVersions("after a swap in the parent", first, second, heir);
  show("calls in the second", at<() => u64>(second.findSymbol("greeter::callCount")!.address)());
}

function applyLeaked(update: u64): u64 {
  return u64(apply(at(update)));
}

function refused(): void {
  const update = addressOf(updateNamed(textOption("update", "")));
  inTask(applyLeaked, update);
  const before = bytesInUse();
  show("applied", inTask(applyLeaked, update));
  show("leaked", bytesInUse() - before);
  show("version", version());
}

export function main(): u64 {
  const how = textOption("case", "");
  inTask((): u64 => version() + version() + version());
  if (how === "unused") updateAndFree();
  if (how === "sleeper" || how === "napper") withSleeper(how === "napper");
  if (how === "heap") withPointerIn(addressOf(leak(box(new Holder()))));
  if (how === "mapping") withPointerIn(leak(createMapping(8192)).start + 5000);
  if (how === "global") withPointerIn(addressOf(GLOBAL_HOLDER));
  if (how === "entry") withOwnTask();
  if (how === "handler") withHandler();
  if (how === "namespaces") sideBySide();
  if (how === "refused") refused();
  if (how === "reload") {
    inTask(applyNamed);
    reloadCell("greeter");
    show("version", version());
  }
  show("calls", callCount());
  show("freed in the end", freeRetiredCells());
  show("retired", registry().retired.length);
  return 0;
}
