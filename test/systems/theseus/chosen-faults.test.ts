// One chosen fault for each outcome and detail of docs/method.md. Each is placed by symbol.
import { beforeAll, describe, expect, it } from "vitest";
import type { CampaignRunner } from "../../../src/injector/runner.js";
import type { Fault, RunFaults } from "../../../src/results/settings.js";
import { badRegister, CODE, patch } from "../../support/chosen-faults.js";
import { placeOf, runnerWith, timeOf } from "../../support/injector.js";

const ITC = "rendezvous-itc";
let runner: CampaignRunner;
beforeAll(async () => void (runner = await runnerWith({ workloads: ["spawn", "fs", ITC] })));

const at = (workload: string, symbol: string, code = CODE.invalidOpcode) =>
  patch(runner, workload, symbol, code);
const both = (first: Fault, second: Fault): RunFaults => ({ ...first, moreFaults: [second] });
const wrongSums = () => at("spawn", "spawn_workload::sumOfSquares", CODE.returnZero);
const strayJump = () => badRegister(runner, "fs", "fs_workload::writeNote", "rip");
const beforeTheStart = () => at("fs", "file_system::mountFileSystem");

/** The timer goes on ticking, and the interrupt table keeps the address of its handler through a reload. */
function afterEachTick(): Fault {
  const time = timeOf(runner, "fs", placeOf(runner, "fs", "apic::endOfInterrupt").start);
  const run = runner.open("fs");
  run.advanceTo(time);
  return {
    ...patch(runner, "fs", run.machine.readU64(run.machine.register("rsp"))!, CODE.invalidOpcode),
    time: time + 10_000,
  };
}

/** The row, which must be the same with and without the shortcuts. */
function rowOf(faults: RunFaults, by = runner) {
  const run = by.open(faults.workload);
  run.injectAll(faults);
  const row = by.rowOf(0, faults, run);
  expect({ ...by.row(0, faults), decidedBy: "executed" }).toEqual(row);
  return row;
}

const CASES: [label: string, when: string, fault: () => RunFaults, evidence: RegExp][] = [
  ["masked/", "code that has already run is corrupted", beforeTheStart, /^$/],
  ["masked/", "only the end marker is lost", () => at("fs", "job::markEnd", CODE.returnZero), /^$/],
  [
    "masked/not-reached",
    "a skip lies in such code",
    () => ({ ...beforeTheStart(), kind: "skip", value: 4n }),
    /^$/,
  ],
  ["masked/unmapped", "nothing is mapped there", () => ({ ...beforeTheStart(), address: 1n << 40n }), /^$/],
  ["silent-corruption/", "a function returns zero", wrongSums, /noticed nothing.*exit value 1 is wrong/],
  ["restart-task/restarted", "a task jumps astray once", strayJump, /page fault.*1 fault and 1 restart/],
  ["restart-task/unwound", "a task faults after its work", () => at(ITC, "__task_returned"), /0 restarts/],
  [
    "reload-cell/corrupted-cell",
    "a function faults until it is reloaded",
    () => at("fs", "path::afterFirstName"),
    /invalid opcode.*a reload of path, the run ended with the right result/,
  ],
  [
    "wrong-output/without-reload",
    "one fault is cured by a restart and another changes the result",
    () => both(wrongSums(), badRegister(runner, "spawn", "spawn_workload::runBatch", "rip")),
    /1 restart, the run ended with a wrong result: exit value 1/,
  ],
  [
    "wrong-output/after-reload",
    "one fault is cured by a reload and another changes the result",
    () => both(wrongSums(), at("spawn", "task::Task::join")),
    /a reload of task, the run ended with a wrong result/,
  ],
  [
    "incomplete-unwinding/lock",
    "a task dies under a wait queue's lock",
    () => at(ITC, "job::hasStarted"),
    /waits for the lock at job::JOB, which the unwinding of \w+ \(task \d+\) left taken/,
  ],
  [
    "incomplete-unwinding/token",
    "a task dies with its channel's token",
    () => at(ITC, "rendezvous::RendezvousChannel::meetSender"),
    /waits for the channel's token at 0x\w+, which the unwinding of receiver/,
  ],
  [
    "unwinder-failure/blocked",
    "a task faults under a lock that its handler needs",
    () => at("fs", "__free"),
    /never ended: it needs the lock at \w+::\w+, which the task itself holds/,
  ],
  [
    "unwinder-failure/faulted",
    "the allocator faults for the handler too",
    () => at("fs", "__allocate"),
    /The unwinding of the task \S+ never ended: it raised/,
  ],
  [
    "unwinder-failure/looped",
    "the unwinder's own code loops",
    () => both(at("fs", "unwinder::stepOut", CODE.jumpToItself), strayJump()),
    /never ended: the task fs is still running, in unwinder::stepOut/,
  ],
  [
    "cell-replacement-failure/never-replaced",
    "corrupted code faults where no cell lies, so that none is blamed",
    () => at("fs", "file_system::link", CODE.jumpToZero),
    /The corrupted cell file_system was never reloaded.*in 0x0, lay outside it/,
  ],
  [
    "cell-replacement-failure/reload-failed",
    "the reload needs the corrupted function",
    () => at("fs", "failure::Failure::new"),
    /The reload of the cell failure failed: it raised an invalid opcode/,
  ],
  [
    "cell-replacement-failure/old-copy-in-use",
    "the interrupt table still leads to the corrupted handler",
    afterEachTick,
    /interrupts was reloaded, but its old copy is still in use/,
  ],
  [
    "unsupported/",
    "corrupted code asks for what the machine lacks",
    () => at("fs", "fs_workload::writeNote", CODE.useMissingDevice),
    /the machine lacks, in fs_workload::writeNote/,
  ],
  [
    "hung-task/after-work",
    "the system fails after the end marker",
    () => at("fs", "fs_workload::printResult", CODE.jumpToItself),
    /marked its end, but the system never reached its own: the task init is still running/,
  ],
  [
    "hung-task/lost-task",
    "a task that nothing restarts is killed",
    () => at(ITC, "job::isFinished"),
    /The task init, which must end the run, was killed/,
  ],
  [
    "hung-task/lost-task",
    "a fault in a token's release costs its waiter the wake-up",
    () => ({ ...at(ITC, "wait_queue::WaitQueue::notifyOne"), time: 20_000 }),
    /sleeps on a token that is free, since its wake-up was lost/,
  ],
  [
    "hung-task/system-crash",
    "the kernel powers off with an error",
    () => at("fs", "fs_workload::writeNote", CODE.powerOffWithError),
    /powered off with an error, in fs_workload::writeNote/,
  ],
  [
    "hung-task/deadlock",
    "a task halts with interrupts off",
    () => at("fs", "fs_workload::writeNote", CODE.haltForGood),
    /halted in fs_workload::writeNote/,
  ],
  [
    "hung-task/deadlock",
    "a token is left taken, but the timer has stopped too",
    () =>
      both(
        at(ITC, "rendezvous::RendezvousChannel::meetSender"),
        at(ITC, "apic::endOfInterrupt", CODE.returnZero),
      ),
    /halted in idle::idle, and no interrupt can wake it/,
  ],
  [
    "hung-task/recovery-loop",
    "a task returns an error at each start",
    () => at("fs", "fs_workload::processNotes", CODE.returnZero),
    /goes round without curing anything, through 0 faults/,
  ],
  [
    "hung-task/spinning",
    "an instruction jumps to itself",
    () => at("fs", "fs_workload::writeNote", CODE.jumpToItself),
    /^The task fs is still running, in fs_workload::writeNote\.$/,
  ],
];

describe("a run", () => {
  it.each(CASES)("is %s when %s", (label, _when, fault, evidence) => {
    const row = rowOf(fault());
    expect([`${row.outcome}/${row.detail}`, row.evidence]).toEqual([label, expect.stringMatching(evidence)]);
  });

  it("is reload-cell/other-cell when a bad pointer has a sound cell reloaded", async () => {
    const reloading = await runnerWith({ workloads: ["fs"], policy: "reload" });
    const fault = badRegister(reloading, "fs", "heap_string::HeapString::append", "rdi");
    expect(rowOf(fault, reloading)).toMatchObject({ outcome: "reload-cell", detail: "other-cell" });
  });

  it("blames the second of two corrupted cells if only the first is reloaded", () => {
    const faults = both(
      at("fs", "path::afterFirstName"),
      at("fs", "memory_file::MemoryFile::read", CODE.jumpToZero),
    );
    expect(rowOf(faults).evidence).toContain("The corrupted cell memory_file was never reloaded");
  });
});

describe("a run of the microkernel", () => {
  let microkernel: CampaignRunner;
  beforeAll(async () => void (microkernel = await runnerWith({ system: "microkernel", workloads: [ITC] })));

  it.each([
    ["masked/", "system_calls::mark", CODE.returnZero],
    ["hung-task/after-work", "lifecycle::endProcess", CODE.jumpToItself],
  ])("is %s when %s is broken, whatever its marker says", (label, symbol, code) => {
    const { outcome, detail } = rowOf({ ...patch(microkernel, ITC, symbol, code), time: 100 }, microkernel);
    expect(`${outcome}/${detail}`).toBe(label);
  });
});
