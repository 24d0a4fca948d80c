// Objects from GNU as, placed by GNU ld, stand in for the crates and their loader.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { crateAt } from "../../../src/systems/rust-theseus/image/crate-layout.js";
import { readIso } from "../../../src/systems/rust-theseus/image/iso.js";
import { plainIso } from "../../machine/boot-kernels.js";
import { lacksNativeGcc } from "../../machine/validation/support/guests.js";
import { theseusFi } from "../../support/cli.js";
import { lacks, scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();
const lacksTools = lacksNativeGcc() || lacks("xorriso");

function objectOf(source: string) {
  const cwd = scratch();
  execFileSync("as", ["-o", "crate.o"], { cwd, input: `${source}\n` });
  const run = (tool, ...flags) => execFileSync(tool, flags, { cwd, encoding: "utf8" });
  return { cwd, run, read: (name) => readFileSync(join(cwd, name)) };
}

describe.skipIf(lacksTools)("a crate's sections", () => {
  const START = 0x40_0000;
  const SOURCE = `
    .section .text._ZN4demo4draw17h0123456789abcdefE,"ax"; .balign 16
    draw: movabs $palette + 4, %rax; movabs $count, %rcx; ret
    .section .text.plain,"ax"; .balign 16
    plain: movabs $draw, %rax; ret
    .section .rodata.palette,"a"; .balign 8
    palette: .quad plain, 0x1122334455667788
    .section .rodata.unnamed,"a"; .balign 8
    unnamed: .ascii "nothing points here"
    .section .data.count,"aw"; .balign 8
    count: .quad 7`;

  function loaded() {
    const { cwd, run, read } = objectOf(SOURCE);
    const offset = /\.text\._ZN\S+\s+PROGBITS\s+\S+\s+(\S+)/.exec(run("readelf", "-SW", "crate.o"))![1];
    writeFileSync(
      join(cwd, "layout.ld"),
      `SECTIONS { .text ${START} + 0x${offset} : { *(.text.*) } .rodata ALIGN(4096) : { *(.rodata.*) }
        .data ALIGN(4096) : { *(.data.*) } }`,
    );
    run("ld", "-T", "layout.ld", "-o", "linked", "crate.o");
    run("objcopy", "-O", "binary", "linked", "flat");
    const bytes = Buffer.concat([Buffer.alloc(parseInt(offset, 16)), read("flat")]);
    const readBytes = (address: bigint, length: number) => {
      const at = Number(address) - START;
      return at < 0 || at + length > bytes.length ? null : bytes.subarray(at, at + length);
    };
    const symbols = run("nm", "linked").trim().split("\n");
    return {
      bytes,
      file: { name: "demo", bytes: read("crate.o") },
      memory: { read: readBytes, readWord: (address) => readBytes(address, 8)?.readBigUInt64LE() ?? null },
      places: Object.fromEntries(symbols.map((line) => [line.slice(19), BigInt(`0x${line.slice(0, 16)}`)])),
    };
  }

  it("are found where the linker put them, also one that nothing points at", () => {
    const { memory, file, places } = loaded();
    expect(crateAt(memory, file, BigInt(START))!.sections).toEqual([
      { name: "demo::draw", kind: "text", start: places.draw, size: 21 },
      { name: "plain", kind: "text", start: places.plain, size: 11 },
      { name: "palette", kind: "rodata", start: places.palette, size: 16 },
      { name: "unnamed", kind: "rodata", start: places.unnamed, size: 19 },
      { name: "count", kind: "data", start: places.count, size: 8 },
    ]);
  });

  it("are not made up where memory holds something else", () => {
    const { memory, file, places, bytes } = loaded();
    bytes[Number(places.unnamed) - START] ^= 1;
    expect(crateAt(memory, file, BigInt(START))!.sections.map(({ name }) => name)).not.toContain("unnamed");
    bytes[Number(places.plain) - START] ^= 1;
    expect(crateAt(memory, file, BigInt(START))).toBeNull();
  });
});

describe.skipIf(lacksTools)("an ISO", () => {
  const CRATES = {
    "a#fi_workloads-0a.o": "",
    "k#exceptions_full-1b.o": "",
    "k#fault_crate_swap-2c.o": "Running simple swap policy",
  };

  function isoWith({ functions = ["nano_core_start"], ...changes }: Record<string, unknown> = {}) {
    const { run, read } = objectOf(
      (functions as string[])
        .map((name) => `.type ${name}, @function; ${name}: ret; .size ${name}, 1`)
        .join("\n"),
    );
    run("ld", "-e", "0", "-o", "kernel", "crate.o");
    const crates = Object.entries({ ...CRATES, ...changes }).filter(([, text]) => text !== null);
    const modules = crates.map(([name]) => `module2 /modules/${name} ${name}\n`).join("");
    return plainIso(scratch(), {
      "boot/grub/grub.cfg": `menuentry "Test" {\nmultiboot2 /boot/kernel.bin\n${modules}}\n`,
      "boot/kernel.bin": read("kernel"),
      ...Object.fromEntries(crates.map(([name, text]) => [`modules/${name}`, text as string])),
    });
  }

  it("tells its crates and its policy", () => {
    const { crates, policy } = readIso(isoWith(), "test.iso");
    expect(crates.map(({ name }) => name)).toEqual(["fi_workloads", "exceptions_full", "fault_crate_swap"]);
    expect(policy).toBe("reload");
  });

  it.each([
    [{ functions: ["main"] }, "has no symbol nano_core_start"],
    [{ functions: ["nano_core_start", "_ZN7captain4init17h0123456789abcdefE"] }, 'without "loadable"'],
    [{ "a#fi_workloads-0a.o": null }, "lacks the application fi_workloads"],
    [{ "k#exceptions_full-1b.o": null }, "has no crate exceptions_full"],
    [{ "k#exceptions_full-1b.o": "Killing task without unwinding" }, 'without "unwind_exceptions"'],
    [{ "k#fault_crate_swap-2c.o": "" }, "names no policy"],
  ])("is refused with %j", (changes, reason) => {
    expect(() => readIso(isoWith(changes), "test.iso")).toThrow(new RegExp(`^test.iso is not .*${reason}`));
  });

  it.each([
    [[], 'needs a "kernel"'],
    [["--kernel", "notes.txt"], "it is no ISO image"],
    [["--kernel", "test.iso"], "was built with the reload policy"],
    [["--kernel", "test.iso", "--cpus", "1"], "needs 2 or more"],
    [["--kernel", "test.iso", "--append", "quiet"], "has no such setting"],
    [["--kernel", "test.iso", "--policy", "reload"], "Multiboot"],
  ])("stops a campaign with %j, and nothing is written", (flags, reason) => {
    const cwd = scratch();
    writeFileSync(join(cwd, "notes.txt"), "hello\n");
    writeFileSync(join(cwd, "test.iso"), isoWith());
    const { status, stderr } = theseusFi(["campaign", "--system", "rust-theseus", "--out", "out", ...flags], {
      cwd,
    });
    expect([status, stderr.trimEnd().split("\n").length], stderr).toEqual([2, 1]);
    expect(stderr).toContain(reason);
    expect(existsSync(join(cwd, "out"))).toBe(false);
  });
});
