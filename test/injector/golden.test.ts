import { expect, test } from "vitest";
import { defaultSettings } from "../../src/campaign/defaults.js";
import { guestSource } from "../../src/systems/catalog.js";
import { recordGoldenRun } from "../../src/injector/golden.js";
import { loadGuest } from "../../src/injector/guest.js";
import { Testbed } from "../../src/injector/testbed.js";

const guestWith = async (cpus) => loadGuest(await guestSource({ ...defaultSettings(), cpus }));

test.each([1, 4])("from every checkpoint, a run on %d CPUs ends in the golden state", async (cpus) => {
  const guest = await guestWith(cpus);
  const golden = recordGoldenRun(guest, "rendezvous-itc", null);
  const testbed = new Testbed(guest);
  const whole = testbed.open(golden);
  whole.finish();
  const end = whole.machine.checkpoint();
  expect(golden.moments.length).toBeGreaterThan(100);
  for (const stretch of golden.moments.keys()) {
    const run = testbed.open(golden, stretch);
    expect(run.finish()).toMatchObject({ end: "completed", defect: null, events: [] });
    expect([run.time, run.machine.stateEquals(end), run.machine.memoryDifferences(end)]).toEqual([
      golden.endTime,
      true,
      [],
    ]);
  }
});

test("a budget that a run without a fault would exhaust is refused", async () => {
  const guest = await guestWith(1);
  expect(() => recordGoldenRun(guest, "fs", 1000)).toThrow(
    /budget of 1000 instructions is too small: fs takes \d+/,
  );
});
