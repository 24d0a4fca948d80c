// Runs one fault again, without shortcuts, and records what happens.
import type { RunEnd } from "../injector/evidence.js";
import type { Run } from "../injector/run.js";
import type { ManualRunner } from "../injector/runner.js";
import { type ExceptionStop, SERIAL_CAPACITY } from "../machine/index.js";
import type { FaultRow } from "../results/row.js";
import type { RunFaults } from "../results/settings.js";
import { backtrace } from "./debug/backtrace.js";
import { CodeMap } from "./debug/code-map.js";
import { describeException, isNmi } from "./exceptions.js";
import { findFirstUse } from "./first-use.js";
import { Hooks } from "./hooks.js";
import { backtraceLines, codeLines } from "./listing.js";
import { Printout } from "./printout.js";
import { type Difference, differencesOf, linesOf, type Product } from "./product.js";
import { type ExceptionTest, routineExceptions } from "./routine-exceptions.js";
import { laterFates, numbered, scheduleFaults } from "./several-faults.js";
import type { Note, Step, Story } from "./story.js";
import type { Narration, Storyteller } from "./storyteller.js";

const ENDINGS: Record<RunEnd, string> = {
  completed: "The system reaches its normal end",
  "out-of-budget": "The budget of instructions runs out",
  halted: "Every CPU is halted, and nothing can wake one",
  "triple-fault": "The machine is reset, by a triple fault or on purpose",
  exited: "The guest exits before its end",
  unsupported: "The guest needs something that the machine lacks",
};

/** A run whose first fault has just been injected. It has the runner's machine until the runner is next used. */
export class Replay {
  readonly run: Run;
  readonly map = new CodeMap();
  readonly steps: Step[] = [];
  /** Whether an exception that has just come is no sign of the fault. */
  readonly isRoutine: ExceptionTest;
  private readonly laterFates: Step[];
  private readonly hooks: Hooks;
  private readonly narration: Narration;
  private readonly readProduct: () => Product;
  private readonly printout = new Printout();

  constructor(
    private readonly runner: ManualRunner,
    private readonly storyteller: Storyteller,
    private readonly id: number,
    private readonly fault: RunFaults,
  ) {
    this.laterFates = laterFates(runner, storyteller, fault);
    this.isRoutine = storyteller.hasRoutineExceptions
      ? routineExceptions(runner, fault, () => this.run.time)
      : isNmi;
    this.run = runner.open(fault.workload);
    // An observer that listens takes each byte out of the machine. Otherwise the boot's output still lies there.
    if (this.run.observer.onOutput === undefined) this.run.machine.drainSerial();
    else this.run.watch(() => this.printout);
    this.hooks = this.run.watch((target) => new Hooks(target, this.map));
    this.narration = storyteller.follow(this.hooks, this.note);
    this.readProduct = this.productReader(this.run);
    scheduleFaults(this.run, this.hooks, fault, this.note);
    this.run.reach(fault.time);
  }

  /** Runs to the end. */
  story(): Story {
    const { run, steps } = this;
    const firstUse = findFirstUse(run, this.hooks, this.fault, (time) => this.advance(time));
    if (firstUse !== null)
      steps.splice(1, 0, { ...firstUse, kind: "first-use", text: numbered(this.fault, 0, firstUse.text) });
    while (run.end === null) this.advance(Infinity);
    steps.push(...this.laterFates);
    const { target, map } = this.hooks;
    this.narration.close(run.finish().events);
    this.note(
      "end",
      ENDINGS[run.end],
      run.end === "completed" ? [] : backtraceLines(backtrace(target, map), map),
    );
    const row = this.row();
    const printed = this.printout.text;
    const isWrong = row.outcome === "silent-corruption" || row.outcome === "wrong-output";
    const differences = isWrong ? this.differences() : [];
    return { steps: steps.toSorted((a, b) => a.time - b.time), row, differences, printed };
  }

  /** Runs to the end, and judges. */
  row(): FaultRow {
    return this.runner.rowOf(this.id, this.fault, this.run);
  }

  /** Call at the run's time 0. */
  private productReader(run: Run): () => Product {
    const { target } = run.watch((target) => ({ target, done: false }));
    const own = this.storyteller.productReader?.(target, this.fault.workload);
    return own ?? ((): Product => new Map(linesOf(run.finish().result, "the result")));
  }

  /** Runs the workload without a fault, and then leaves the machine as this run left it. */
  private differences(): Difference[] {
    const { machine } = this.run;
    const [actual, end] = [this.readProduct(), machine.checkpoint()];
    const golden = this.runner.open(this.fault.workload);
    const readExpected = this.productReader(golden);
    golden.finish();
    const expected = readExpected();
    machine.restore(end);
    return differencesOf(expected, actual);
  }

  private readonly note: Note = (kind, text, details = [], time = this.run.time) => {
    this.steps.push({ time, kind, text, details });
  };

  private advance(time: number): void {
    const { run, printout } = this;
    const stop = run.resume(Math.min(time, run.time + SERIAL_CAPACITY), { stopOnExceptions: true });
    for (const byte of run.machine.drainSerial()) printout.onOutput(byte);
    if (stop.kind === "exception" && !this.isRoutine(stop)) this.noteException(stop);
  }

  private noteException(stop: ExceptionStop): void {
    const { target, map } = this.hooks;
    this.note("exception", `${describeException(stop)} at ${map.nameOf(stop.rip)}`, [
      ...codeLines(target, map, stop.rip),
      // A linked program has no unwinding tables here, so its backtrace would only repeat the place.
      ...(map.linked === undefined ? backtraceLines(backtrace(target, map, stop), map) : []),
    ]);
  }
}
