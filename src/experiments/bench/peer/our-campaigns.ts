// Gives the task to the `campaign` command, as a user would. A sweep cannot skip each executed instruction just
// once, so the skips are a second campaign, with a start-up of its own.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readFaultRows } from "../../../results/read-faults.js";
import type { FaultRow } from "../../../results/row.js";
import { timeCampaign } from "../timed-campaigns.js";
import { CODE_PAGE, LABELS, ROUTINE_MEMORY_MIB, routineImage, USED_REGISTERS } from "./routine.js";
import { type Ending, type Endings, nameOf, type Task, type UsedRegister } from "./task.js";

const KERNEL = {
  kernel: "routine",
  memory: `${ROUTINE_MEMORY_MIB} MiB`,
  "symbol-files": ["routine.map"],
  start: { symbol: "check" },
};

function designsOf({ addresses, bits, budget }: Task): Record<"flips" | "skips", object> {
  const skips = addresses.map((address, time) => ({
    ...{ workload: "kernel", kind: "skip", value: 0 },
    ...{ address: `0x${address.toString(16)}`, time },
  }));
  return {
    flips: {
      ...{ ...KERNEL, budget, kinds: ["register-flip"], registers: USED_REGISTERS, bits },
      ...{ symbols: ["check", "unpack", "crc32"], sweep: { times: addresses.length } },
    },
    skips: { ...KERNEL, budget, list: skips },
  };
}

function endingOf({ outcome, evidence }: FaultRow, task: Task): Ending {
  if (outcome === "masked") return task.result;
  if (outcome === "silent-corruption") return Number(/exit value (\d+)/.exec(evidence)?.[1]);
  if (outcome === "crash" || outcome === "hang") return outcome;
  throw new Error(`The routine cannot have the outcome ${outcome}: ${evidence}`);
}

export async function runOurCampaigns(
  task: Task,
  folder: string,
  workers: number,
  signal: AbortSignal,
): Promise<{ seconds: number; endings: Endings }> {
  const symbols = Object.entries(LABELS).map(
    ([name, offset]) => `${(CODE_PAGE + offset).toString(16).padStart(16, "0")} T ${name}\n`,
  );
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, KERNEL.kernel), routineImage());
  writeFileSync(join(folder, KERNEL["symbol-files"][0]), symbols.join(""));
  const endings: Endings = new Map();
  let seconds = 0;
  for (const [name, design] of Object.entries(designsOf(task))) {
    const [file, out] = [join(folder, `${name}.json`), join(folder, name)];
    writeFileSync(file, JSON.stringify(design));
    seconds += (await timeCampaign({ flags: [file, "--workers", `${workers}`], out, signal })).seconds;
    for (const row of readFaultRows(out)) {
      const flip = { register: row.register as UsedRegister, bit: Number(row.value) };
      endings.set(
        nameOf({ time: row.time, flip: row.kind === "skip" ? undefined : flip }),
        endingOf(row, task),
      );
    }
  }
  return { seconds, endings };
}
