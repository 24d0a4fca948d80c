import { describe, expect, it } from "vitest";
import { casesOf } from "./cases.js";

const run = casesOf("reload_cases");
// The numbers of `RecoveryAction`. The log shows each with the cell that it replaced.
const [RESTARTED, FAULTING, APPLICATION, MULTIPLE] = ["1", "2tally_service", "3reload_cases", "4"];
const logOf = (...actions: string[]) => actions.join(" ");

describe.each([1, 4])("recovery on %i CPUs", (cpus) => {
  it("restarts, then reloads a corrupted cell at a new address, with its data and its dependents", () => {
    expect(run("case=corrupted", cpus)).toMatchObject({
      attempts: "3",
      log: logOf(RESTARTED, FAULTING),
      moved: "1",
      "linked to the namespace's copy": "1",
      total: "42",
    });
  });

  it("can reload each of the kernel's cells while it runs on them", () => {
    const seen = run("case=every-cell", cpus);
    expect(Number(seen.cells)).toBeGreaterThanOrEqual(30);
    expect(seen).toMatchObject({ reloaded: seen.cells, log: "", total: `${42 + 2 * Number(seen.cells)}` });
  });

  it("lets the watchdog restart a task that sleeps for ever", () => {
    expect(run("case=asleep watchdog", cpus)).toMatchObject({ attempts: "2", log: RESTARTED });
  });
});

describe("the recovery policies", () => {
  it("alternates between the faulting cell and the application's", () => {
    expect(run("case=persistent").log).toBe(logOf(RESTARTED, FAULTING, APPLICATION, FAULTING, APPLICATION));
  });

  it("blames a panic on the cell whose check failed", () => {
    expect(run("case=panic").log).toBe(logOf(RESTARTED, FAULTING));
  });

  it("reloads a cell whose last fault was one of several", () => {
    expect(run("case=multiple").log).toBe(logOf(RESTARTED, MULTIPLE, FAULTING));
  });

  it("blames no cell for a fault in a copy that was replaced", () => {
    expect(run("case=old-copy policy=reload").log).toBe(logOf(RESTARTED, RESTARTED));
  });

  it("reloads at the first fault under `reload`", () => {
    expect(run("case=corrupted policy=reload")).toMatchObject({ attempts: "2", log: FAULTING, total: "42" });
  });

  it("never reloads under `restart`", () => {
    const log = logOf(...Array<string>(5).fill(RESTARTED));
    expect(run("case=corrupted policy=restart")).toMatchObject({ log, moved: "0" });
  });

  it("restarts a task that returns an error, and logs no fault", () => {
    expect(run("case=error")).toMatchObject({ attempts: "3", log: "" });
  });

  it("mends a cell in place under `repair-cells`", () => {
    const expected = { attempts: "2", log: RESTARTED, moved: "0", total: "42" };
    expect(run("case=corrupted repair-cells")).toMatchObject(expected);
  });

  it("keeps parity true when cells are relinked", () => {
    const seen = run("case=every-cell repair-cells");
    expect(seen.reloaded).toBe(seen.cells);
  });
});
