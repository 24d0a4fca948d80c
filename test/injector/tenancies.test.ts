import fc from "fast-check";
import { expect, test } from "vitest";
import { TenancyRecorder, tenantAt } from "../../src/injector/tenancies.js";

test("a byte's tenant is the one that began last, of those that hold it then", () => {
  const [address, time] = [fc.nat(3 * 4096), fc.nat(60)];
  const tenancy = fc.record({ start: address, size: fc.nat(6000), from: time, length: time });
  const property = fc.property(
    fc.array(tenancy, { maxLength: 40 }),
    fc.array(fc.tuple(address, time), { minLength: 30 }),
    (all, queries) => {
      const recorder = new TenancyRecorder();
      all.forEach(({ start, size, from, length }, index) =>
        recorder.add(
          start,
          start + size,
          from,
          from + length,
          recorder.numberOf({ owner: `${index}`, source: "" }),
        ),
      );
      const tenancies = recorder.build();
      for (const [at, when] of queries) {
        const holders = [...all.entries()].filter(
          ([, { start, size, from, length }]) =>
            at >= start && at < start + size && when >= from && when < from + length,
        );
        const latest = holders.toSorted(([, a], [, b]) => a.from - b.from).at(-1);
        expect(tenantAt(tenancies, at, when)?.owner).toBe(latest?.[0].toString());
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});
