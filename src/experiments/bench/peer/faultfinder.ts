// Gives the task to FaultFinder (github.com/fault-finder/fault-finder), and reads what it found.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { PAGE_SIZE } from "../../../machine/index.js";
import { WorkError } from "../../../support/errors.js";
import { secondsSince } from "../measurement.js";
import { LogReader, type PeerRun } from "./faultfinder-log.js";
import { CODE_PAGE, codePage, LABELS, STACK_PAGE, USED_REGISTERS } from "./routine.js";
import type { PeerFault, Task } from "./task.js";

/** It keeps a log's path in a short buffer, so it runs in its own folder and all paths are relative. */
const FILES = {
  run: "run.json",
  binary: "binary.json",
  code: "code.bin",
  faults: "faults.txt",
  logs: "logs",
};

export interface PeerOptions {
  threads: number;
  /** Its checkpoints, one for each instruction, and its equivalences. */
  shortcuts: boolean;
  budget: number;
  /** Only these, and not the whole task. */
  only?: readonly PeerFault[];
}

const hex = (value: number): string => `0x${value.toString(16)}`;

/** The least memory that holds the routine, since it copies and hashes all of it for each fault. */
const BINARY = {
  ...{ cpu: "qemu64", "unicorn arch": "x86", "unicorn mode": "64" },
  ...{ "capstone arch": "x86", "capstone mode": "64" },
  ...{ "binary filename": FILES.code, "code offset": "0x0" },
  ...{ "memory address": hex(CODE_PAGE), "memory size": hex(PAGE_SIZE), "other memory": [] },
  ...{ "stack address": hex(STACK_PAGE), "stack size": hex(PAGE_SIZE) },
  ...{ "code start": hex(LABELS.enter), "code end": hex(LABELS.finish) },
  ...{ "fault start": hex(LABELS.check), "fault end": hex(LABELS.finish) },
  ...{ "set memory": [], "set registers": [], skips: [], timeout: "0", "filter results": "no" },
  outputs: [{ location: "register", register: "eax", address: "", length: "4", offset: "" }],
};

const ALWAYS = ["Op_codes: ALL", "Lifespan: 0"];
const SKIP = ["Instruction Pointer:", ...ALWAYS, "Operations: SKIP"];

function flips(registers: readonly string[], bits: readonly number[]): string[] {
  const masks = bits.map((bit) => `1<${bit}<${bit + 1}`);
  return [`Registers-force: ${registers.join()}`, ...ALWAYS, "Operations: XOR", `Masks: ${masks.join()}`];
}

/** It counts instructions from 1. */
function faultModel({ addresses, bits }: Task, only?: readonly PeerFault[]): string {
  const lines = only?.flatMap(({ time, flip }) => [
    `Instructions: ${time + 1}-${time + 1}`,
    ...(flip === undefined ? SKIP : flips([flip.register], [flip.bit])),
  ]) ?? [`Instructions: 1-${addresses.length}`, ...flips(USED_REGISTERS, bits), ...SKIP];
  return `${lines.join("\n")}\n`;
}

export class FaultFinder {
  constructor(
    private readonly program: string,
    private readonly folder: string,
    private readonly task: Task,
    private readonly signal: AbortSignal,
  ) {}

  /** The time is that of its process alone. Its runs are named by `nameOf` their faults. */
  async run(options: PeerOptions): Promise<{ seconds: number; runs: Map<string, PeerRun> }> {
    this.writeInputs(options);
    const began = performance.now();
    const child = spawn(this.program, [FILES.run], {
      cwd: this.folder,
      stdio: ["ignore", "pipe", "pipe"],
      signal: this.signal,
      killSignal: "SIGKILL",
    });
    const [output, errors] = [text(child.stdout), text(child.stderr)];
    await once(child, "close");
    const seconds = secondsSince(began);
    // Its exit code is 1 when all went well.
    if (!(await output).includes("Finished.")) {
      const lastLine = ((await errors).trim() || (await output).trim()).split("\n").at(-1);
      const end = child.signalCode ?? `exit code ${child.exitCode}`;
      throw new WorkError(`${this.program} did not finish as FaultFinder does (${end}). ${lastLine}`.trim());
    }
    return { seconds, runs: await this.readLogs() };
  }

  private writeInputs({ threads, shortcuts, budget, only }: PeerOptions): void {
    const { folder, task } = this;
    const usesShortcuts = shortcuts ? "yes" : "no";
    const run = {
      ...{ mode: "fault", "binary json filename": FILES.binary, "fault model filename": FILES.faults },
      ...{ "output directory name": FILES.logs, threads: `${threads}`, "max instructions": `${budget}` },
      ...{ checkpoints: usesShortcuts, "number of checkpoints": `${shortcuts ? task.addresses.length : 0}` },
      ...{ equivalents: usesShortcuts, timeit: "no", "display disassembly": "no" },
    };
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(join(folder, FILES.logs), { recursive: true });
    writeFileSync(join(folder, FILES.run), JSON.stringify(run));
    writeFileSync(join(folder, FILES.binary), JSON.stringify(BINARY));
    writeFileSync(join(folder, FILES.code), codePage());
    writeFileSync(join(folder, FILES.faults), faultModel(task, only));
  }

  private async readLogs(): Promise<Map<string, PeerRun>> {
    const reader = new LogReader();
    const logs = join(this.folder, FILES.logs);
    for (const name of readdirSync(logs))
      for await (const line of createInterface(createReadStream(join(logs, name)))) reader.read(line);
    return reader.runs;
  }
}
