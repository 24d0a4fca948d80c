import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EVOLUTION_WORKLOADS } from "../../../../src/systems/theseus/names.js";
import { packagePath } from "../../../../src/support/paths.js";
import { theseusFi } from "../../../support/cli.js";
import { placeOf, runnerWith, timeOf } from "../../../support/injector.js";
import { scratchFolders } from "../../../support/tools.js";

const scratch = scratchFolders();

test.each([...EVOLUTION_WORKLOADS.keys()])(
  "the faults of %s come while its swap runs, and only then",
  async (workload) => {
    const runner = await runnerWith({ workloads: [workload] });
    const [begins, ends] = ["live_update::applyUpdate", "case_driver::endUpdate"].map((symbol) =>
      timeOf(runner, workload, placeOf(runner, workload, symbol).start),
    );
    const shares = Array.from(
      { length: 2000 },
      (_, id) => (runner.fault(id).time - begins) / (ends - begins),
    );
    expect(Math.min(...shares)).toBeGreaterThanOrEqual(0);
    expect(Math.min(...shares)).toBeLessThan(0.01);
    expect(Math.max(...shares)).toBeGreaterThan(0.99);
    expect(Math.max(...shares)).toBeLessThan(1);
    const transfer = `${EVOLUTION_WORKLOADS.get(workload)}_transfer`;
    expect(placeOf(runner, workload, `${transfer}::transfer`)).toMatchObject({
      region: "text",
      cell: transfer,
      inWorkingSet: true,
    });
  },
);

test("shortcuts change no row of the evolution campaign", () => {
  const [quick, full] = [[], ["--no-shortcuts"]].map((flags) => {
    const out = scratch();
    const file = packagePath("campaigns/evolution.yaml");
    const { status, stderr } = theseusFi(["campaign", file, "--faults", "200", "--out", out, ...flags]);
    expect(status, stderr).toBe(0);
    return readFileSync(join(out, "faults.csv"), "utf8");
  });
  expect(quick).toMatch(/,pruned,/);
  expect(quick).toMatch(/,restart-task,|,reload-cell,/);
  expect(quick.replace(/,(pruned|converged|repeat),/g, ",executed,")).toBe(full);
}, 180_000);
