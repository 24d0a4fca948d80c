import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { defaultSettings } from "../../src/campaign/defaults.js";
import { Microkernel } from "../../src/systems/microkernel/kernel.js";
import { guestSource } from "../../src/systems/catalog.js";
import { kernelHash } from "../../src/systems/theseus/memory/collections.js";
import { judge } from "../../src/systems/microkernel/outcome.js";
import { prepareCampaign } from "../../src/injector/prepare.js";
import type { CampaignRunner } from "../../src/injector/runner.js";
import { microkernelWith, runMicrokernel } from "../support/microkernel.js";
import { lacks, scratchFolders } from "../support/tools.js";

const scratch = scratchFolders();
const [BAD_ADDRESS, BAD_ENDPOINT, DEAD_PEER, DEADLOCK, BAD_CALL, NOT_PERMITTED, NO_PROGRAM] = "1234567";
const FAULTED = "255";

let tester: Uint8Array;
let serial: string;
let seen: Record<string, string>;

beforeAll(() => {
  const files = ["supervisor", "errand_runner"].map((cell) => new URL(`cells/${cell}.ts`, import.meta.url));
  tester = microkernelWith(files.map((file) => fileURLToPath(file))).image;
  const run = runMicrokernel(tester, "init=supervisor");
  expect(run.stop, run.serial).toEqual({ kind: "exit", value: 0 });
  serial = run.serial;
  seen = Object.fromEntries(serial.split("\n").map((line) => line.split("=")));
});

describe("a process", () => {
  it.each(["reads the kernel", "writes its text", "runs its data", "masks interrupts", "writes a port"])(
    "is ended if it %s",
    (errand) => expect(seen[errand]).toBe(FAULTED),
  );

  it("may not start another unless it is the first", () => expect(seen.spawns).toBe(NOT_PERMITTED));

  it("has memory of its own, fresh at each start", () => {
    expect(seen).toMatchObject({ "first secret": "0", "second secret": "0", "own secret": "7" });
  });

  it("gives its memory back, so more can run in turn than would fit at once", () => {
    expect(seen["processes in turn"]).toBe("400");
  });

  it("is preempted when it spins", () => expect(seen["beside a spinner"]).toBe("0"));
});

describe("a system call", () => {
  it.each([
    ["send from null", BAD_ADDRESS],
    ["send from the kernel", BAD_ADDRESS],
    ["send across the end", BAD_ADDRESS],
    ["receive into text", BAD_ADDRESS],
    ["print from the kernel", BAD_ADDRESS],
    ["send to no endpoint", BAD_ENDPOINT],
    ["send to a free slot", DEAD_PEER],
    ["peer dies", DEAD_PEER],
    ["send to itself", DEADLOCK],
    ["send to a sender", DEADLOCK],
    ["unknown call", BAD_CALL],
    ["unknown program", NO_PROGRAM],
  ])("returns an error for: %s", (call, status) => expect(seen[call]).toBe(status));

  it("serves waiting senders in the order in which they came", () => expect(seen.queue).toBe("312"));

  it("can pick one sender out of the queue", () => expect(seen["queue from 2"]).toBe("231"));
});

describe("the message stream", async () => {
  const settings = defaultSettings("microkernel");
  const source = await guestSource(settings);
  const kernel = new Microkernel(source.options);
  let runner: CampaignRunner;
  beforeAll(async () => void (runner = await prepareCampaign(settings, source)));

  /** Sends the processor to address 0, in mid-stream, at a moment when `isChosen` holds of its ring. */
  function jumpToNull(ring: bigint, program: string) {
    const run = runner.open("rendezvous-itc");
    const { machine } = run;
    const running = () => {
      const process = machine.readU64(BigInt(kernel.addressOf("dispatch::running")))!;
      return Number(machine.readU64(process));
    };
    const endpoint = kernel.types.constant("reincarnation_server", program.toUpperCase());
    run.advanceTo(10_000);
    while ((machine.register("cs") & 3n) !== ring || running() !== endpoint) run.advanceTo(run.time + 1);
    machine.setRegister("rip", 0n);
    return run.finish();
  }

  it("prints the hash of messages 0 to 159", () => {
    const journal = Array.from({ length: 160 }, (_, index) => `message ${index}\n`).join("");
    expect(runMicrokernel(source.options.image).serial).toBe(
      `rendezvous-itc: 160 messages, hash 0x${kernelHash(Buffer.from(journal)).toString(16)}\n`,
    );
  });

  it.each(["sender", "receiver"])("goes on after the %s faults in ring 3 and is restarted", (program) => {
    const evidence = jumpToNull(3n, program);
    expect(evidence.events.map(({ kind, note }) => [kind, note])).toEqual([
      ["exception", `#PF in ${program}`],
      ["restart", program],
    ]);
    expect(judge(evidence)).toMatchObject({ outcome: "restart-task", detail: "restarted" });
  });

  it("ends in a panic when the same fault strikes in ring 0", () => {
    expect(judge(jumpToNull(0n, "sender"))).toEqual({
      outcome: "hung-task",
      detail: "system-crash",
      evidence: expect.stringContaining("The kernel itself stopped, after a page fault (#PF) in 0x0."),
    });
  });

  it("refuses a setting that only Theseus has", async () => {
    await expect(guestSource({ ...settings, cpus: 2 })).rejects.toThrow("microkernel has no setting cpus");
  });
});

describe.skipIf(lacks("qemu-system-x86_64"))("QEMU", () => {
  it.each(["", "init=supervisor"])("prints the same as our machine with the options '%s'", (options) => {
    const file = join(scratch(), "kernel.bin");
    writeFileSync(file, tester);
    const flags = "-m 8 -icount shift=0,sleep=off -nodefaults -no-reboot -display none -serial stdio".split(
      " ",
    );
    const exitPort = ["-device", "isa-debug-exit,iobase=0xf4,iosize=4"];
    const { status, stdout } = spawnSync(
      "qemu-system-x86_64",
      ["-kernel", file, "-append", options, ...flags, ...exitPort],
      {
        encoding: "utf8",
        timeout: 60_000,
      },
    );
    expect({ status, stdout }).toEqual({
      status: 1,
      stdout: options === "" ? runMicrokernel(tester).serial : serial,
    });
  });
});
