import { describe, expect, it } from "vitest";
import { casesOf } from "./cases.js";

const run = casesOf("unwinding_cases");
const runAsync = casesOf("unwinding_cases", "async");
/** The serial output of a run that never ends. */
function outputOfEndless(options: string) {
  const { stop, serial } = run.boot(options, 1, 8_000_000);
  expect(stop.kind).not.toBe("exit");
  expect(serial).not.toContain("returned=");
  return serial;
}
const ALL_RELEASED = { returned: "0", faults: "1", leaked: "0", "spin lock held": "0", "mutex held": "0" };
const [EXCEPTION, PANIC, WATCHDOG] = ["1", "2", "3"];

describe.each([1, 4])("unwinding on %i CPUs", (cpus) => {
  it("frees a panicking task's locks, frames and heap blocks", () => {
    expect(run("case=panic", cpus)).toMatchObject({ ...ALL_RELEASED, reason: PANIC });
  });

  it("crosses an exception's frame, and logs the exception", () => {
    const expected = { ...ALL_RELEASED, reason: EXCEPTION, vector: "14", address: "8" };
    expect(run("case=page-fault", cpus)).toMatchObject(expected);
  });

  it("unwinds an overflowed stack from the double fault, with asynchronous tables", () => {
    expect(runAsync("case=stack-overflow", cpus)).toMatchObject({ ...ALL_RELEASED, vector: "8" });
  });

  it("lets the watchdog kill a task that spins with interrupts masked", () => {
    expect(run("case=spin watchdog", cpus)).toMatchObject({ ...ALL_RELEASED, reason: WATCHDOG });
  });
});

describe("a kill", () => {
  it("prints the task's frames, from the innermost", () => {
    expect(run.boot("case=page-fault").serial).toMatch(
      /exception 14[^]* in \S*readAfterCall\n.* in \S*failHoldingLock\n.* in \S*victim\n.* in \S*taskWrapper\n/,
    );
  });

  it("calls the task's kill handler before anything is released", () => {
    const expected = { ...ALL_RELEASED, "handler's reason": EXCEPTION, "handler saw the mutex held": "1" };
    expect(run("case=page-fault handler")).toMatchObject(expected);
  });

  it("calls a handler that panics only once", () => {
    expect(run("case=panic handler=panics")).toMatchObject({ ...ALL_RELEASED, faults: "2" });
  });

  it("does not follow a debug trap or a breakpoint", () => {
    expect(run.boot("case=traps").serial).toMatch(/debug trap at .*\nbreakpoint at .*\nreturned=1\nfaults=0/);
  });

  it("does not follow a frame of 60,000 bytes", () => {
    expect(run("case=large-frame")).toMatchObject({ returned: "1", faults: "0" });
  });

  it("does not follow a stray interrupt, which stops the processor", () => {
    expect(outputOfEndless("case=stray-interrupt")).toMatch(/^unexpected interrupt at \w+\n$/);
  });

  it("follows a stack fault as a double fault", () => {
    expect(outputOfEndless("case=stack-fault")).toMatch(/^exception 8 /);
  });

  it.each([
    ["double-free", "freed a block twice"],
    ["inner-free", "freed an address at which no block starts"],
  ])("follows a %s, and then waits for the heap's lock", (how, message) => {
    expect(outputOfEndless(`case=${how}`)).toBe(`panic: ${message}\n`);
  });
});

describe("the limits of unwinding", () => {
  it.each([
    ["unaligned-fault", "14"],
    ["no-error-code", "6"],
  ])("misreads the stack pointer after the case %s, unless a defence reads the pushed one", (how, vector) => {
    expect(run(`case=${how}`)).toMatchObject({ returned: "0", vector, "mutex held": "1" });
    expect(runAsync(`case=${how}`)).toMatchObject(ALL_RELEASED);
    expect(run(`case=${how} guard-unwinder`)).toMatchObject(ALL_RELEASED);
  });

  it("never finds its way back from the double fault's stack", () => {
    expect(outputOfEndless("case=stack-overflow")).toMatch(/^exception 8 [^]*\nexception 14 /);
  });

  it("has no landing pad after a function's last call that has one, as in LLVM's tables", () => {
    expect(run("case=after-last-call").leaked).toBe("16");
    expect(runAsync("case=after-last-call").leaked).toBe("0");
  });

  it("still kills a task whose frame is in no cell, and leaves its resources taken", () => {
    const seen = run("case=wild-call");
    expect(seen).toMatchObject({ returned: "0", "spin lock held": "1", "mutex held": "1" });
    expect(Number(seen.leaked)).toBeGreaterThan(3 * 4096);
  });

  it("misses a lock that was taken after the last call, unless the tables are asynchronous", () => {
    expect(run("case=between-calls")).toMatchObject({ leaked: "0", "mutex held": "1" });
    expect(runAsync("case=between-calls")).toMatchObject(ALL_RELEASED);
  });
});

describe("the defences for what unwinding misses", () => {
  it("ends a task whose stack pointer is wild, under `guard-unwinder`", () => {
    expect(run("case=wild-stack guard-unwinder")).toMatchObject({ returned: "0", faults: "1", vector: "14" });
  });

  it("runs no guessed landing pad under `guard-unwinder`, and so leaks that frame's block", () => {
    expect(run("case=between-calls guard-unwinder").leaked).toBe("16");
  });

  it("takes a dead task's window off the display only under `reclaim-windows`", () => {
    expect(run("case=leak-window").windows).toBe("1");
    expect(run("case=leak-window reclaim-windows").windows).toBe("0");
  });

  it("gets past a slab whose count and bitmap disagree only under `abandon-slabs`", () => {
    expect(() => run("case=broken-slab")).toThrow(/index out of bounds/);
    expect(run("case=broken-slab abandon-slabs")).toMatchObject({ returned: "0", faults: "1" });
  });
});
