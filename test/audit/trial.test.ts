// The audit must confirm a true cause, and must refuse a false one.
import { beforeAll, expect, test } from "vitest";
import type { Bench } from "../../src/audit/rerun.js";
import { tryLabel } from "../../src/audit/trial.js";
import { defaultSettings } from "../../src/campaign/defaults.js";
import { loadGuest } from "../../src/injector/guest.js";
import { prepareCampaign } from "../../src/injector/prepare.js";
import { guestSource, systemNamed } from "../../src/systems/catalog.js";
import { badRegister, CODE, patch } from "../support/chosen-faults.js";

const ITC = "rendezvous-itc";
let bench: Bench;
beforeAll(async () => {
  const settings = { ...defaultSettings(), workloads: ["fs", ITC] };
  const source = await guestSource(settings);
  const auditor = await systemNamed("theseus").auditor!(source.options);
  bench = { runner: await prepareCampaign(settings, source), guest: await loadGuest(source), auditor };
});

const at = (workload, symbol, code = CODE.invalidOpcode) => patch(bench.runner, workload, symbol, code);
const tokenLeftTaken = () =>
  badRegister(bench.runner, ITC, "rendezvous::RendezvousChannel::meetSender", "rip");
const neverBlamed = () => at("fs", "file_system::link", CODE.jumpToZero);
const trialOf = (faults, changes = {}) => tryLabel({ ...bench, ...changes }, bench.runner.row(0, faults));

test("freeing a token lets the restarted task finish, and more time alone does not", () => {
  expect(trialOf(tokenLeftTaken())).toMatchObject({
    confirmed: true,
    decisive: { interventions: ["free-resource"], outcome: "restart-task" },
    untreated: { interventions: [], outcome: "incomplete-unwinding" },
  });
});

test.each([
  ["was never blamed", neverBlamed],
  ["breaks its own reload", () => at("fs", "failure::Failure::new")],
])("putting back the bytes of a cell that %s lets the run complete", (_name, fault) => {
  expect(trialOf(fault())).toMatchObject({
    confirmed: true,
    decisive: { interventions: ["restore-bytes"], completed: true },
    untreated: { outcome: "cell-replacement-failure" },
  });
});

test("of two causes, the named one is confirmed if it is needed as well as the other", () => {
  expect(trialOf(at(ITC, "rendezvous::RendezvousChannel::meetSender", CODE.jumpToZero))).toMatchObject({
    confirmed: true,
    namedOnly: { completed: false },
    othersOnly: { completed: false },
    decisive: { interventions: ["free-resource", "restore-bytes"], completed: true },
  });
});

test("a label that names a resource is refused when the corrupted bytes are the whole cause", () => {
  const auditor = Object.create(bench.auditor, {
    causeOf: { value: () => ({ kind: "resource", place: 8 }) },
  });
  expect(trialOf(neverBlamed(), { auditor })).toMatchObject({
    confirmed: false,
    othersOnly: { completed: true },
  });
});

test("a label is refused when the run only fails in another way without its cause", () => {
  const loop = at("fs", "fs_workload::archiveNote", CODE.jumpToItself);
  // This loop is none of the row's faults, so the audit cannot take it away.
  const runner = Object.create(bench.runner, {
    open: {
      value(workload) {
        const run = bench.runner.open(workload);
        run.inject(loop);
        return run;
      },
    },
  });
  expect(trialOf(neverBlamed(), { runner })).toMatchObject({
    confirmed: false,
    decisive: { outcome: "hung-task" },
  });
});

test("a row that its run does not bear out is an error", () => {
  const row = { ...bench.runner.row(7, neverBlamed()), outcome: "incomplete-unwinding" as const };
  expect(() => tryLabel(bench, row)).toThrow(
    "Fault 7 is stored as incomplete-unwinding, but its run ends as cell-",
  );
});
