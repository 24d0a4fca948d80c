import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { guestImage } from "../../src/systems/compiled/guest-image.js";
import { campaignImage } from "../../src/systems/theseus/evolution/studies.js";
import { DEFENCES } from "../../src/systems/theseus/names.js";
import { adoptUserCell } from "../../src/systems/theseus/own-cells/adopt.js";
import { compileUserCell } from "../../src/systems/theseus/own-cells/compile.js";
import { defended, runTheseus } from "../support/theseus.js";

let image: Uint8Array;
beforeAll(() => {
  const path = fileURLToPath(new URL("cells/silent_cell.ts", import.meta.url));
  const settings = defended("watchdog repair-cells");
  const object = compileUserCell(path, settings);
  ({ image } = guestImage("theseus", settings, [adoptUserCell({ workload: "silent", object }, "sync")]));
});

function killsIn(how: string, cpus: number) {
  const { stop, serial } = runTheseus(image, { options: `workload=silent case=${how}`, cpus });
  expect(stop, serial).toEqual({ kind: "exit", value: 0 });
  expect(serial).toContain("2 values");
  return serial.split("watchdog: killing").length - 1;
}

describe.each([1, 2])("the watchdog, on %i CPUs", (cpus) => {
  it.each(["computes", "sleeps", "yields", "joins", "masks-interrupts"])(
    "leaves alone a healthy cell that %s for a long time",
    (how) => expect(killsIn(how, cpus)).toBe(0),
  );

  it.each(["sleeps-for-ever", "locks-twice", "breaks-its-promise", "is-corrupted"])(
    "restarts a cell that %s",
    (how) => expect(killsIn(how, cpus)).toBeGreaterThan(0),
  );
});

it.each(["channel", "scheduler"])("lets the hardened kernel update its %s without a kill", (study) => {
  const { image } = campaignImage(defended(["watchdog", ...DEFENCES].join(" ")), []);
  const { stop, serial } = runTheseus(image, { options: `workload=${study}_case` });
  expect({ stop, serial }).toEqual({ stop: { kind: "exit", value: 0 }, serial: `${study}_case: updated\n` });
});
