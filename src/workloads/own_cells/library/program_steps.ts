// Takes the place of `main` in a cell that has constructors or destructors of globals. The globals outlive a failed
// attempt, so a step that has ended is never repeated, and its results are kept.
import { panic } from "../../../kernel/base/panic";
import { type LoadedCell, SectionKind } from "../../../kernel/cells/cell_metadata";
import { cellInUseAt } from "../../../kernel/cells/cell_registry";
import { exitTask } from "../../../kernel/tasks/task_exit";
import { finishJob } from "../../runner/job";
import { keepResults, noteReturn } from "../own_cell_runtime";

declare function main(count: u64, words: usize): u64;

/**
 * An address that follows the cell through a reload, which moves the cell and copies its data as it is. One that lies
 * in the cell's `kind` of memory is kept as an offset.
 */
class MovingAddress {
  private word: usize = 0;
  private isOffset: boolean = false;

  set(address: usize, kind: SectionKind): void {
    const extent = ownCell().extents[kind];
    this.isOffset = extent.contains(address);
    this.word = this.isOffset ? address - extent.start : address;
  }

  get(kind: SectionKind): usize {
    return this.isOffset ? ownCell().extents[kind].start + this.word : this.word;
  }
}

/** The host makes room for these: `EXIT_HANDLER_BYTES` is their size. */
class ExitHandler {
  readonly run: Inline<MovingAddress> = new MovingAddress();
  readonly argument: Inline<MovingAddress> = new MovingAddress();
}

function ownCell(): LoadedCell {
  return cellInUseAt(addressOf(runSteps))!;
}

let constructorsDone: usize = 0;
let mainIsDone: boolean = false;
let destructorsDone: usize = 0;
let handlerCount: usize = 0;
/** A constructor that starts again registers its handlers again. */
let keptHandlerCount: usize = 0;

function functionsBetween(start: usize, end: usize): Slice<() => void> {
  return sliceAt<() => void>(start, (end - start) / sizeOf<usize>());
}

function exitHandlers(): Slice<Inline<ExitHandler>> {
  const start = symbolAddress("__exit_handlers_start");
  const count = (symbolAddress("__exit_handlers_end") - start) / sizeOf<Inline<ExitHandler>>();
  return sliceAt<Inline<ExitHandler>>(start, count);
}

function construct(): void {
  const constructors = functionsBetween(
    symbolAddress("__init_array_start"),
    symbolAddress("__init_array_end"),
  );
  if (constructorsDone < constructors.length) handlerCount = keptHandlerCount;
  while (constructorsDone < constructors.length) {
    constructors[constructorsDone]();
    constructorsDone++;
    keptHandlerCount = handlerCount;
    keepResults();
  }
}

/** A destructor that fails is not run again, since it may have freed part of what it owned. */
function destruct(): void {
  mainIsDone = true;
  const destructors = functionsBetween(
    symbolAddress("__fini_array_start"),
    symbolAddress("__fini_array_end"),
  );
  for (keepResults(); handlerCount > 0 || destructorsDone < destructors.length; keepResults())
    if (handlerCount > 0) {
      const handler = exitHandlers()[--handlerCount];
      at<(argument: usize) => void>(handler.run.get(SectionKind.Text))(
        handler.argument.get(SectionKind.Data),
      );
    } else destructors[destructors.length - ++destructorsDone]();
}

export function runSteps(count: u64, words: usize): void {
  construct();
  if (!mainIsDone) noteReturn(main(count, words), symbolAddress("__main_returned_bytes"));
  destruct();
}

/** @symbol __cxa_atexit */
export function addExitHandler(run: usize, argument: usize): i32 {
  const handlers = exitHandlers();
  if (handlerCount === handlers.length) panic("too many calls of atexit");
  handlers[handlerCount].run.set(run, SectionKind.Text);
  handlers[handlerCount].argument.set(argument, SectionKind.Data);
  handlerCount++;
  return 0;
}

/**
 * Any other status than zero says that the program has found something wrong, which is what a panic says.
 * @symbol exit
 */
export function exit(status: u64): never {
  if (u32(status) !== 0) panic("exit was called with a status of failure");
  noteReturn(0, symbolAddress("__main_returned_bytes"));
  destruct();
  finishJob();
  exitTask();
}
