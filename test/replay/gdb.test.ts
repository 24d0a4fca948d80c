import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { frame, INTERRUPT, PacketSplitter } from "../../src/replay/gdb/packets.js";
import { theseusFi } from "../support/cli.js";
import { debugReplay, serveReplay } from "../support/gdb.js";
import { illegalInstructionAt, placeOf, runnerWith, timeOf } from "../support/injector.js";
import { lacks, scratchFolders } from "../support/tools.js";

const newFolder = scratchFolders();
const workload = "graphics";
const BROKEN = "shapes::fillRectangle";
const [RELOADED, HUNG] = ["0", "1"];
let folder, runner;

beforeAll(async () => {
  runner = await runnerWith({ workloads: [workload] });
  const list = [BROKEN, "compositor::composite"]
    .map((symbol) => illegalInstructionAt(runner, workload, symbol))
    .map(({ address, value, ...rest }) => ({
      ...rest,
      address: `0x${address.toString(16)}`,
      value: `0x${value.toString(16)}`,
    }));
  const file = join(newFolder(), "listed.json");
  writeFileSync(file, JSON.stringify({ workloads: [workload], list }));
  folder = newFolder();
  expect(theseusFi(["campaign", file, "--out", folder])).toMatchObject({ status: 0 });
});

const serve = (id) => serveReplay(folder, id, newFolder());
const debug = (id, ...commands) => debugReplay(folder, id, newFolder(), commands);

describe.skipIf(lacks("gdb"))("real GDB", () => {
  test("stops at a breakpoint in a cell, and reads registers, the stack and the source", async () => {
    const { start } = placeOf(runner, workload, "__allocate");
    const time = timeOf(runner, workload, start);
    const run = runner.open(workload);
    run.advanceTo(time);
    const [rdi, rsp] = ["rdi", "rsp"].map((name) => run.machine.register(name));
    run.advanceTo(time + 2);
    const output = await debug(
      RELOADED,
      "break *__allocate",
      "continue",
      "print/d $rdi",
      "print/x $rsp",
      "monitor time",
      "backtrace",
      "stepi 2",
      "print/x $rip",
    );
    expect(output).toMatch(/Breakpoint 1, .*__allocate.* at .*heap\.ts:\d+\n\d+\texport function allocate/);
    expect(output).toContain(`$1 = ${rdi}\n$2 = 0x${rsp.toString(16)}\n`);
    expect(output).toContain(`${time} instructions since`);
    expect(output).toMatch(/#\d+ .*graphics_workload::run.*\n#\d+ .*spawn::taskWrapper/);
    expect(output).toContain(`$3 = 0x${run.machine.register("rip").toString(16)}`);
  });

  test("sees the exceptions, follows the cell to its new copy, and hears the stored outcome", async () => {
    const output = await debug(
      RELOADED,
      `x/i '${BROKEN}'`,
      "continue",
      "backtrace",
      "continue",
      `break ${BROKEN}`,
      "continue",
      "info symbol $pc",
      "delete",
      "continue",
    );
    expect(output).toMatch(/ud2[^]*SIGILL[^]*signal handler called.*\n#\d .*fillRectangle[^]*SIGILL/);
    expect(output).toMatch(/fillRectangle.* of target:\/cells\/reload-1\/shapes\.o/);
    expect(output).toContain("The run has ended: reload-cell (corrupted-cell)");
    expect(output).toContain("exited normally");
  });

  test("stops at watchpoints, steps by lines, and changes registers and memory", async () => {
    const output = await debug(
      RELOADED,
      ...["break *__allocate", "continue", "delete", "set $slot = (long *) $rsp"],
      ...["set $slot[-1] = -5", "watch -l $slot[-1]", "continue", "delete", "next"],
      ...["rwatch -l $slot[0]", "continue", "x/i $pc - 5"],
      ...[
        "set $r11 = 0x1234",
        "set $slot[-9] = 77",
        ...["set $xmm9.v2_double[1] = 2.5", "set $st1 = -0.75", "set $ftag = 0xfff3"],
        "maintenance flush register-cache",
        "print/x $r11",
        "print $slot[-9]",
      ],
      ...["print $xmm9.v2_double", "print/x $mxcsr", "info float"],
    );
    expect(output).toMatch(/Hardware watchpoint 2.*\n\nOld value = -5\nNew value = /);
    expect(output).toMatch(/\n\d+\t {2}if \(size > LARGEST_BLOCK\)/);
    expect(output).toMatch(/Hardware read watchpoint 3.*\n\nValue = [^]*call .*<__allocate/);
    expect(output).toContain("$1 = 0x1234\n$2 = 77\n$3 = {0, 2.5}\n$4 = 0x1f80");
    expect(output).toMatch(/R1: Valid +0xbffec000000000000000 -0.75[^]*Control Word: +0x037f/);
  });

  test("can look at a hung run after its end", async () => {
    const output = await debug(HUNG, "handle SIGILL nostop", "continue", "backtrace", "continue");
    expect(output).toMatch(/SIGABRT[^]*#0 .*busy_lock::spinUntilFree[^]*exited with code 01/);
    expect(output).toContain("The run has ended: incomplete-unwinding (lock)");
  });
});

test("Ctrl-C ends the wait for GDB, and removes the socket", async () => {
  const { server, socket, exit } = await serve(RELOADED);
  expect(existsSync(socket)).toBe(true);
  server.kill("SIGINT");
  expect([await exit, existsSync(socket)]).toEqual([[130, null], false]);
});

test("packets are found however the bytes arrive, and damaged ones are refused", () => {
  const stream = Buffer.from(`+$g#67${INTERRUPT}$m10,4#00+${frame("qC")}`);
  for (let cut = 0; cut <= stream.length; cut++) {
    const splitter = new PacketSplitter();
    const found = [stream.subarray(0, cut), stream.subarray(cut)].flatMap((part) => [
      ...splitter.split(part),
    ]);
    expect(found).toEqual(["g", INTERRUPT, null, "qC"]);
  }
  expect([...new PacketSplitter().split(Buffer.from(`$${"a".repeat(100_000)}`))]).toEqual([null]);
});
