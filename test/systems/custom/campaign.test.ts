import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { readLinkedLines, readLinkedSymbols } from "../../../src/binary/names/linked-symbols.js";
import { replayStored } from "../../../src/campaign/replay-stored.js";
import { compareFolders } from "../../../src/campaign/reports.js";
import { InputError, mergeShards, readResults, runCampaign, streamCampaign } from "../../../src/index.js";
import { tell } from "../../../src/replay/tell.js";
import { FAULT_KINDS } from "../../../src/results/settings.js";
import { packagePath } from "../../../src/support/paths.js";
import { bytesOf, tinyImage } from "../../machine/tiny-guest.js";
import { theseusFi } from "../../support/cli.js";
import { inQemu } from "../../support/crosscheck.js";
import { debugReplay } from "../../support/gdb.js";
import { lacks, scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();
const csvOf = (folder: string) => readFileSync(join(folder, "faults.csv"), "utf8");

async function rowsOf(options) {
  const rows = [];
  for await (const row of streamCampaign(options)) rows.push(row);
  return rows;
}

describe.skipIf(lacks("gcc", "nm", "addr2line"))("the tutorial's kernel", () => {
  const settings = { faults: 200, workers: 1, kinds: [...FAULT_KINDS], skip: "instruction" };
  const jump = (value) => ({ workload: "kernel", kind: "word", symbol: "sum", value, time: 0 });
  let folder, file, kernel, out, rows;

  beforeAll(async () => {
    folder = scratch();
    [file, kernel, out] = ["campaign.yaml", "hello", "out"].map((name) => join(folder, name));
    const flags = /gcc (.*) -o hello/.exec(readFileSync(packagePath("docs/other-kernels.md"), "utf8"))[1];
    execFileSync("gcc", [...flags.split(" "), "-o", kernel, packagePath("examples/hello/hello.c")]);
    writeFileSync(file, readFileSync(packagePath("examples/hello/campaign.yaml")));
    await runCampaign({ file, settings, out });
    rows = [...readResults(out).rows()];
  });

  test("has outcomes.csv in place of table1.csv, and a physical address for each memory fault", () => {
    const lines = readFileSync(join(out, "outcomes.csv"), "utf8").trim().split("\n");
    expect(lines[0]).toBe("outcome,count,share,ci_low,ci_high");
    for (const [outcome, count] of lines.slice(1).map((line) => line.split(",")))
      expect(Number(count)).toBe(rows.filter((row) => row.outcome === outcome).length);
    expect(existsSync(join(out, "table1.csv"))).toBe(false);
    expect(readFileSync(join(out, "report.html"), "utf8")).not.toMatch(/Theseus|Restart task|Watchdog/);
    for (const { kind, address, physical } of rows)
      expect(physical).toBe(/skip|register|flag/.test(kind) ? undefined : Number(address));
  });

  test("names its faults as addr2line does", async () => {
    const inCode = await rowsOf({
      file,
      settings: { faults: 30, kinds: ["bit-flip"], addresses: "executed" },
    });
    const addresses = inCode.map(({ address }) => address.toString(16));
    const expected = execFileSync("addr2line", ["-f", "-e", kernel, ...addresses], {
      encoding: "utf8",
    }).split("\n");
    const inSum = inCode.flatMap((row, index) =>
      expected[2 * index] === "sum" ? [[row, expected[2 * index + 1]]] : [],
    );
    expect(inSum.length).toBeGreaterThan(0);
    for (const [row, line] of inSum) expect([row.symbol, row.source]).toEqual(["sum", line.split(" ")[0]]);
  });

  test.each([1, 3])("shortcuts change no row, with %i faults in a run", async (faultsPerRun) => {
    const aimed = {
      ...settings,
      "faults-per-run": faultsPerRun,
      symbols: ["table", "sum", "main"],
      budget: 20_000,
    };
    const [fast, slow] = [
      await rowsOf({ file, settings: aimed }),
      await rowsOf({ file, settings: { ...aimed, shortcuts: false } }),
    ];
    expect(fast.map((row) => ({ ...row, decidedBy: "executed" }))).toEqual(slow);
    expect(new Set(fast.map(({ decidedBy }) => decidedBy)).size).toBeGreaterThan(2);
  });

  test("a loop without end is proved one, and has the row of a full run", async () => {
    const list = [jump("0xfeeb")];
    const [[fast], [slow]] = [
      await rowsOf({ file, settings: { list } }),
      await rowsOf({ file, settings: { list, shortcuts: false } }),
    ];
    expect(fast).toEqual({ ...slow, decidedBy: "repeat" });
  });

  test("each outcome follows from its cause", async () => {
    const flip = (symbol, count) => ({
      workload: "kernel",
      kind: "bit-flip",
      symbol,
      value: 0,
      at: { symbol: "sum", count },
    });
    const list = [
      flip("stack", 1),
      flip("table", 1),
      flip("table", 2),
      // The second flip undoes the first, after the sums have differed.
      [flip("table", 2), { ...flip("table", 2), at: undefined, time: 0 }],
      jump("0x0b0f"), // ud2
      jump("0xfeeb"), // jmp to itself
      jump("0xf4"), // hlt
      jump("0xc3310f"), // rdtsc and ret, so that no two sums agree
      jump("0xcf9d4001244c809c"), // iret with the nested-task flag
    ];
    const [, , wrong] = await rowsOf({ file, settings: { list: list.slice(0, 3) } });
    list[3][1].time = wrong.time + wrong.latency;
    const found = await rowsOf({ file, settings: { list } });
    expect(found.map(({ outcome, detail }) => `${outcome} ${detail}`.trim())).toEqual([
      ...["masked", "silent-corruption", "wrong-output", "recovered"],
      ...["crash reset", "hang out-of-budget", "hang halted", "detected halted", "unsupported"],
    ]);
    expect(found[1].evidence).toBe('Line 1 of the result is "0054d581"; without a fault it is "0054d580".');
    expect(found.at(-1).evidence).toContain("a hardware task switch");
  });

  test("no skip is drawn from the untouched pages that a list's last label takes in", async () => {
    const map = join(scratch(), "System.map");
    writeFileSync(
      map,
      execFileSync("nm", [kernel], { encoding: "utf8" })
        .match(/^\w+ T .*\n/gm)
        .join(""),
    );
    const skips = await rowsOf({ file, settings: { faults: 50, kinds: ["skip"], "symbol-files": [map] } });
    // The whole kernel takes less than 32 KiB, and the label 1 MiB.
    const isInKernel = ({ address }) => address < 0x108000n;
    expect(skips.filter(isInKernel).length).toBeGreaterThan(30);
  });

  test("a copied row gives the same row", async () => {
    const row = rows.find(({ physical, symbol }) => physical !== undefined && symbol !== "");
    const [copy] = await rowsOf({ file, settings: { list: [csvOf(out).split("\n")[row.id + 1]] } });
    expect(copy).toEqual({ ...row, id: 0 });
  });

  test("shards, a resumed campaign and a pool give the same bytes from the result folder alone", async () => {
    const [first, second, merged] = ["1", "2", "merged"].map((name) => join(folder, name));
    const stored = join(out, "campaign.json");
    await runCampaign({ file: stored, settings: { faults: 100 }, shard: { index: 1, count: 2 }, out: first });
    await runCampaign({
      file: stored,
      settings: { faults: 100 },
      shard: { index: 2, count: 2 },
      out: second,
    });
    await mergeShards([first, second], { out: merged });
    await runCampaign({ out: merged, resume: true, settings: { faults: 400, workers: 2 } });
    expect(csvOf(merged).startsWith(csvOf(out))).toBe(true);
    expect((await compareFolders([out, merged])).text).toContain("Crash");
    await expect(runCampaign({ out: merged, resume: true, settings: { append: "x" } })).rejects.toThrow(
      "append is",
    );
    rmSync(join(merged, "kernel", readdirSync(join(merged, "kernel"))[0]));
    await expect(replayStored(merged, 0)).rejects.toThrow(InputError);
  });

  test("Slurm's jobs give the same bytes once the kernel's own file is gone", () => {
    const [jobs, original] = [join(scratch(), "jobs"), scratch()];
    for (const name of ["campaign.yaml", "hello"]) copyFileSync(join(folder, name), join(original, name));
    const flags = [
      "--faults",
      "200",
      "--kinds",
      FAULT_KINDS.join(),
      "--skip",
      "instruction",
      "--shards",
      "1",
    ];
    expect(theseusFi(["slurm", join(original, "campaign.yaml"), ...flags, "--out", jobs]).status).toBe(0);
    rmSync(join(original, "hello"));
    const env = { ...process.env, SLURM_ARRAY_TASK_ID: "1" };
    for (const job of ["shard.sh", "merge.sh"]) execFileSync("sh", [job], { cwd: jobs, env, stdio: "pipe" });
    expect(csvOf(join(jobs, "merged"))).toBe(csvOf(out));
  });

  test("a replay gives the stored row, and names the code", async () => {
    const { id } = rows.find(({ outcome, symbol }) => outcome !== "masked" && symbol === "table");
    const { replay, stored } = await replayStored(out, id);
    const story = replay.story();
    expect(story.row).toEqual({ ...stored, decidedBy: "executed" });
    expect(tell(story, false)).toMatch(
      /at physical 0x\w+, table[^]*First read by sum\+[^]*hello\.c:\d+[^]*The guest printed/,
    );
  });

  test.skipIf(lacks("qemu-system-x86_64"))("QEMU goes on from our state to our outcomes", async () => {
    const comparisons = await inQemu(out, { sample: 10, seed: "1" });
    expect(new Set(comparisons.map(({ row }) => row.outcome)).size).toBeGreaterThan(3);
    for (const { row, qemu } of comparisons)
      expect(qemu).toMatchObject({ outcome: row.outcome, evidence: row.evidence, sameState: true });
  });

  test.skipIf(lacks("qemu-system-x86_64"))("a spin loop uses a long budget up in QEMU", async () => {
    const out = scratch();
    await runCampaign({ file, settings: { list: [jump("0xfceb90f3")], budget: 1e8 }, out });
    const [{ qemu }] = await inQemu(out, { ids: [0] });
    expect(qemu).toMatchObject({ outcome: "hang" });
  });

  test.skipIf(lacks("qemu-system-x86_64"))("bench's QEMU goes on after a fault that resets it", async () => {
    const aimed = join(folder, "aimed.yaml");
    writeFileSync(aimed, `${readFileSync(file, "utf8")}symbols: [sum]\nkinds: [word]\ntime: { to: 0.1 }\n`);
    expect(await rowsOf({ file: aimed, settings: { faults: 3 } })).toContainEqual(
      expect.objectContaining({ detail: "reset" }),
    );
    const flags = ["--parts", "faults", "--faults", "4", "--workers", "1", "--out", join(scratch(), "bench")];
    const { status, stdout, stderr } = theseusFi(["bench", aimed, ...flags]);
    expect(status, stderr).toBe(0);
    // How many agree depends on the host's load, since this baseline ends a run after a few milliseconds.
    expect(stdout).toMatch(/against-snapshots[^]*our outcome for \d of 4 faults/);
  });

  describe.skipIf(lacks("gdb"))("GDB", () => {
    const list = [{ workload: "kernel", kind: "bit-flip", symbol: "table", value: 1, at: { symbol: "sum" } }];

    test("debugs 32-bit code with the kernel's own variables and lines", async () => {
      const out = scratch();
      await runCampaign({ file, settings: { list }, out });
      const commands = ["print table[0]", "print table[9]", "backtrace", "print sizeof($eip)"];
      expect(await debugReplay(out, "0", scratch(), commands)).toMatch(
        /= 2\n.*= 81\n#0 +sum \(\) at .*hello.c:\d+\n#1 .* main [^]*= 4\n/,
      );
    });

    test("has the names of a System.map", async () => {
      const [out, map] = [scratch(), join(scratch(), "System.map")];
      writeFileSync(map, execFileSync("nm", [kernel]));
      await runCampaign({ file, settings: { list, "symbol-files": [map] }, out });
      const commands = ["info symbol $pc", "print (int) table", "continue"];
      expect(await debugReplay(out, "0", scratch(), commands)).toMatch(
        /sum in section .text\n.*= 2\n[^]*The run has ended: silent-corruption/,
      );
    });
  });

  test("run shows where the start and the end fall", () => {
    const { status, stdout, stderr } = theseusFi(["run", file]);
    expect([status, stdout]).toEqual([0, "hello\n0054d580\n"]);
    expect(stderr).toMatch(/^Start: +the output "hello\\n", after \d+ instructions\nEnd: +a last halt/);
  });

  test.each([
    [
      { start: "goodbye" },
      /settings.start: the output "goodbye" never comes: the guest halted[^]*"0054d580"/,
    ],
    [{ end: { symbol: "panic" } }, /settings.end: the entry to panic never comes/],
    [{ signs: [{ symbol: "panik" }] }, /signs\[0\]: the kernel has no function panik. Did you mean panic/],
    [{ signs: ["/^0054/"] }, /signs\[0\]: .* comes without any fault/],
    [{ ignore: ["/(/"] }, /ignore\[0\]: Invalid regular expression/],
    [{ input: [{ after: "login:", send: "x" }] }, /input\[0\]: the run ends before/],
    [{ "symbol-files": [packagePath("package.json")] }, /line 1 is not an address/],
    [{ kernel: packagePath("package.json"), signs: [] }, /package\.json/],
    [{ system: "theseus" }, /brings its own kernel/],
    [{ watchdog: true }, /no setting watchdog/],
  ])("%j is refused, and nothing is written", async (keys, message) => {
    const refused = join(folder, "refused");
    const error = await runCampaign({ file, settings: keys, out: refused }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
    expect(existsSync(refused)).toBe(false);
  });

  test("its symbols are those that nm lists", () => {
    const starts = (bytes) =>
      Object.fromEntries(readLinkedSymbols(bytes, "hello").map(({ name, start }) => [name, start]));
    expect(starts(readFileSync(kernel))).toEqual(starts(execFileSync("nm", [kernel])));
  });

  test.each(["ELF file", "list"])("a mutated %s gives symbols or a refusal", (format) => {
    const original = format === "list" ? execFileSync("nm", [kernel]) : readFileSync(kernel);
    const tables = fc.integer({ min: Math.max(0, original.length - 3000), max: original.length - 1 });
    const place = fc.oneof(fc.nat(51), tables);
    const reads = (changes) => {
      const bytes = Buffer.from(original);
      for (const [at, byte] of changes) bytes[at] = byte;
      try {
        return (
          Array.isArray(readLinkedSymbols(bytes, "hello")) && Array.isArray(readLinkedLines(bytes, "hello"))
        );
      } catch (error) {
        return error instanceof InputError;
      }
    };
    fc.assert(fc.property(fc.array(fc.tuple(place, fc.nat(255)), { minLength: 1 }), reads), {
      seed: 1,
      numRuns: 300,
    });
  });
});

test("input after the start is part of every run, and the exit value of the result", async () => {
  const kernel = join(scratch(), "echo");
  const program = `
    66baf803 b03f ee        ; print ?
    66bafd03 ec a801 74fb   ; wait for a byte
    66baf803 ec 88c3 ee     ; echo it
    b914000000 e2fe         ; pause
    88d8 e6f4               ; exit with it
  `;
  writeFileSync(kernel, tinyImage(bytesOf(program)));
  const settings = {
    kernel,
    memory: 8,
    start: "?",
    input: [
      { after: "?", send: "A" },
      { after: "A", send: "B" },
    ],
  };
  const list = [3, 20].map((time) => ({
    workload: "kernel",
    kind: "register-flip",
    register: "rbx",
    value: 1,
    time,
  }));
  const rows = await rowsOf({ settings: { ...settings, list } });
  expect(rows.map(({ outcome }) => outcome)).toEqual(["masked", "silent-corruption"]);
  expect(rows[1].evidence).toMatch(/exit value 67.*exit value 65/);
});

test("output that is no text is stored as escapes, and the folder opens", async () => {
  const [kernel, out] = [join(scratch(), "letter"), scratch()];
  writeFileSync(kernel, tinyImage(bytesOf("66baf803 b03f ee b041 ee f4")));
  const list = [{ workload: "kernel", kind: "register-flip", register: "rax", value: 7, time: 1 }];
  await runCampaign({ settings: { kernel, memory: 8, start: "?", list }, out });
  expect([...readResults(out).rows()][0].evidence).toBe(
    'Line 1 of the result is "\\xc1"; without a fault it is "A".',
  );
});

test("a replay shows the last lines of a long output, without a terminal's commands", async () => {
  const [kernel, out] = [join(scratch(), "chatty"), scratch()];
  const program = `
    66baf803 b03f ee             ; print ?
    b9d0010100 b00a ee e2fd      ; 66,000 line ends
    b01b ee b05b ee b06d ee      ; the command for plain colours
    b05a ee f4                   ; Z
  `;
  writeFileSync(kernel, tinyImage(bytesOf(program)));
  const list = [{ workload: "kernel", kind: "register-flip", register: "rbx", value: 0, time: 1 }];
  await runCampaign({ settings: { kernel, memory: 8, start: "?", list }, out });
  const { replay } = await replayStored(out, 0);
  expect(tell(replay.story(), false)).toMatch(/the last 20 of 66,001 lines[^]*\n {2}Z\n/);
});

const PRINTS = "66baf803 b03f ee";
test.each([
  ["is in no known format", Buffer.from("text"), /is not a Multiboot 1 image/],
  ["is cut short", tinyImage(bytesOf("f4")).subarray(0, 100), /cut short|ends/],
  ["loops", tinyImage(bytesOf(`${PRINTS} ebfe`)), /loops for ever[^]*last lines:\n {2}"\?"/],
  ["resets", tinyImage(bytesOf(`${PRINTS} 0f0b`)), /reset the machine[^]*last lines:\n {2}"\?"/],
])("a kernel that %s gets exit code 2 and the cause", (_, bytes, cause) => {
  const folder = scratch();
  const [kernel, out] = [join(folder, "kernel"), join(folder, "out")];
  writeFileSync(kernel, bytes);
  const { status, stderr } = theseusFi(["campaign", "--kernel", kernel, "--memory", "8", "--out", out]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
  expect(existsSync(out)).toBe(false);
});
