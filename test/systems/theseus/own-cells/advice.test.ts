// Each refusal or warning, and then the same cell after its advice has been followed, which must run.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { lacks, scratchFolders } from "../../../support/tools.js";
import { C_FLAGS, cellOf, objectFrom, runCell, runnerOn, RUST_FLAGS } from "./support.js";

const newFolder = scratchFolders();

const [GCC, CLANG, GPP] = ["gcc", "clang", "g++"].map((compiler) => `${compiler} ${C_FLAGS}`);
const RUSTC = `rustc ${RUST_FLAGS}`;
const SEVEN = "int main(void) { return 7; }";
const LEAF = "int main(void) { volatile int numbers[8]; numbers[3] = 7; return numbers[3]; }";
const COPIES =
  "struct { long words[4]; } from = {{7}}, to; int main(void) { to = from; return from.words[0]; }";
const FLOATING = "volatile double x = 3.5; int main(void) { return x * 2; }";
const inRust = (body: string, items = "") =>
  `use std::hint::black_box; ${items} #[no_mangle] pub extern "C-unwind" fn main() -> i32 { ${body} }`;

/** What the message says to do: add the flags that `say` captures, drop some, or replace words of the source. */
interface Case {
  build: string;
  source: string;
  say: RegExp;
  drop?: string;
  edit?: [string | RegExp, string];
}

const REFUSALS: Record<string, Case> = {
  "another architecture": {
    build: "clang -O2 --target=aarch64-linux-gnu",
    source: SEVEN,
    say: /built for AArch64; compile it for x86-64/,
    drop: "--target=aarch64-linux-gnu",
  },
  "32-bit code": { build: "gcc -m32", source: SEVEN, say: /32-bit x86; compile it for x86-64/, drop: "-m32" },
  "an object for macOS": {
    build: "clang -O2 --target=x86_64-apple-darwin",
    source: SEVEN,
    say: /Mach-O .* clang (--target=\S+),/,
  },
  "an object for Windows": {
    build: "clang -O2 --target=x86_64-pc-windows-msvc",
    source: SEVEN,
    say: /COFF .* clang (--target=\S+),/,
  },
  "gcc's link-time optimisation": {
    build: `${GCC} -flto`,
    source: SEVEN,
    say: /without -flto/,
    drop: "-flto",
  },
  "clang's link-time optimisation": {
    build: `${CLANG} -flto`,
    source: SEVEN,
    say: /without -flto/,
    drop: "-flto",
  },
  "compressed sections": { build: `${GCC} -g3 -gz`, source: SEVEN, say: /without -gz/, drop: "-gz" },
  SSE: { build: "gcc -O2 -g", source: COPIES, say: /SSE \(main\+0x\w+: mov.* C\+\+ with (\S+),/ },
  "SSE in Rust": {
    build: "rustc --crate-type=lib --emit=obj -O -C no-redzone=yes",
    source: inRust("black_box([black_box(7); 64])[3]"),
    say: /SSE \(main\+.* Rust with (.*)\./,
  },
  "floating point": {
    build: GCC,
    source: FLOATING,
    say: /floating point \(main\+0x\w+: fld .* Use integers/,
    edit: [/double x = 3.5(.*)\* 2/, "int x = 7$1"],
  },
  "soft floating point": {
    build: `${CLANG} -mgeneral-regs-only`,
    source: FLOATING,
    say: /__adddf3.* undefined.*use integers/,
    edit: [/double x = 3.5(.*)\* 2/, "int x = 7$1"],
  },
  ...Object.fromEntries(
    [`${GCC} -mred-zone`, `${GCC} -mred-zone -O0`, `${CLANG} -mred-zone -O0`].map((build, index) => [
      `a red zone, ${index + 1}`,
      { build, source: LEAF, say: /it keeps data below the stack pointer \(main\+.* C\+\+ with (\S+),/ },
    ]),
  ),
  "a red zone in Rust": {
    build: `${RUSTC} -C no-redzone=no`,
    source: inRust("black_box(7)"),
    say: /below the stack pointer.* Rust with (.*)\./,
  },
  "no main": {
    build: GCC,
    source: "int other(void) { return 7; }",
    say: /no function called main.*int main\(void\)/,
    edit: ["other", "main"],
  },
  "a main that is data": {
    build: GCC,
    source: "int main = 3;",
    say: /no function called main/,
    edit: [/.*/, SEVEN],
  },
  "no main in Rust": {
    build: RUSTC,
    source: "pub fn main() -> i32 { 7 }",
    say: /`#\[no_mangle\] pub extern "C-unwind" fn main` in Rust/,
    edit: ["pub fn main", '#[no_mangle] pub extern "C-unwind" fn main'],
  },
  "a misspelt symbol": {
    build: GCC,
    source: "void reportvalue(long); int main(void) { reportvalue(1); return 7; }",
    say: /reportvalue is undefined. Did you mean report_value\?/,
    edit: [/reportvalue/g, "report_value"],
  },
  "a C function declared as C++": {
    build: GPP,
    source: "void report_value(long); int main() { report_value(1); return 7; }",
    say: /report_value is undefined.* declare it extern "C"/,
    edit: ["void", 'extern "C" void'],
  },
  input: {
    build: GCC,
    source: "#include <stdio.h>\nint main(void) { return getchar(); }",
    say: /undefined. A cell has no files, input or clock. Put its input into the program/,
    edit: ["getchar()", "7"],
  },
  errno: {
    build: GCC,
    source: "#include <errno.h>\nint main(void) { errno = 0; return 7; }",
    say: /errno: remove its uses/,
    edit: ["errno = 0;", ""],
  },
  "a stack protector": {
    build: `${GCC} -fstack-protector-all`,
    source: SEVEN,
    say: /Compile with (-fno-stack-protector)/,
  },
  "a stack protector that is to stay": {
    build: `${CLANG} -fstack-protector-all`,
    source: SEVEN,
    say: /keep the protector with (\S+)\./,
  },
  fortification: {
    build: `${GCC} -D_FORTIFY_SOURCE=2`,
    source: '#include <stdio.h>\nint main(void) { return printf("%d", 1234567); }',
    say: /__printf_chk is undefined. Compile with (\S+)\./,
  },
  profiling: {
    build: `${GCC} --coverage`,
    source: SEVEN,
    say: /without sanitizers and profiling/,
    drop: "--coverage",
  },
  "a wide atomic variable": {
    build: GCC,
    source: "_Atomic __int128 x = 7; int main(void) { return x; }",
    say: /__atomic_load_16 is undefined.* plain or smaller/,
    edit: ["__int128", "long"],
  },
  "an unknown relocation": {
    build: `${GCC} -mcmodel=large -fPIC`,
    source: "int x = 7; int main(void) { return x; }",
    say: /relocation of type 29.* with (-fno-pic)/,
  },
  "thread-local data": {
    build: GCC,
    source: "__thread int x = 7; int main(void) { return x; }",
    say: /thread-local variables.*plain globals/,
    edit: ["__thread", ""],
  },
  "an ifunc": {
    build: GCC,
    source: `static int one(void) { return 7; } static void *choose(void) { return one; }
      int any(void) __attribute__((ifunc("choose"))); int main(void) { return any(); }`,
    say: /any is an ifunc.* Call one version directly/,
    edit: [/int any.*/, "int main(void) { return one(); }"],
  },
  "no unwinding tables": {
    build: "gcc -O2 -fno-asynchronous-unwind-tables",
    source: SEVEN,
    say: /no unwinding tables.* C\+\+ with (\S+),/,
  },
  "no unwinding tables in Rust": {
    build: `${RUSTC} -C panic=abort -C force-unwind-tables=no`,
    source: inRust("7"),
    say: /no unwinding tables.* Rust with (.*)\./,
  },
  ...Object.fromEntries(
    [
      ["0x2d", "a rule has the instruction 0x2d"],
      ["0x10, 3, 3, 0x2f, 0, 0", "an expression has the operation 0x2f"],
      ["0x0f, 1, 0x22", "an expression takes more values than its stack holds"],
      ["0x0c, 20, 8", "a rule reads register 20, which is no general one"],
      [Array(9).fill("0x0a").join(), "more than 8 states are remembered at once"],
    ].map(([bytes, cause]) => [
      `tables in which ${cause}`,
      {
        build: GCC,
        source: `int main(void) { __asm__(".cfi_escape ${bytes}"); return 7; }`,
        say: new RegExp(`cannot follow its tables \\(main: ${cause}\\).* by offsets from a general register`),
        edit: [/\.cfi_escape[^"]*/, ".cfi_def_cfa %rsp, 8"],
      },
    ]),
  ),
  "too much data": {
    build: GCC,
    source: "char big[3 << 20]; int main(void) { return big[5] = 7; }",
    say: /The limit is 2,097,152.* from malloc/,
    edit: [/char big.*\{/, "#include <stdlib.h>\nint main(void) { volatile char *big = malloc(3 << 20);"],
  },
  "too large an alignment": {
    build: GCC,
    source: `_Alignas(8192) char x = 1; ${SEVEN}`,
    say: /aligned to 8192 bytes.* up to 4096/,
    edit: ["8192", "4096"],
  },
  "a C++ exception": {
    build: GPP,
    source: `#include "theseus_fi.h"
      volatile int x = 7; int main() { try { if (x != 7) throw 1; } catch (int) {} return x; }`,
    say: /__cxa_throw.* undefined.* Remove try and catch, and call cell_panic\(\) in place of throw/,
    edit: [/try .*\{\}/, "if (x != 7) cell_panic();"],
  },
  "C++'s streams": {
    build: GPP,
    source: "#include <iostream>\nint main() { std::cout << 1; return 7; }",
    say: /std::cout.* remove <iostream>, and print with printf/,
    edit: [/iostream(.*)std::cout << 1/s, 'cstdio$1printf("%d", 1)'],
  },
  "std::string": {
    build: `${GPP} -std=c++17`,
    source:
      "#include <string>\nint main() { std::string text(20, 'a'); text += \"b\"; text.erase(7); return text.size(); }",
    say: /std::string::\w+.* Compile with (\S+),/,
  },
  "std::set": {
    build: GPP,
    source: "#include <set>\nint main() { std::set<int> all{7, 8}; return *all.begin(); }",
    say: /std::_Rb_tree.* use a std::vector/,
    edit: [/set/g, "vector"],
  },
  "Rust's library": {
    build: RUSTC,
    source: inRust('std::str::from_utf8(black_box(b"seven..")).unwrap().len() as i32'),
    say: /core::str::.*from_utf8 is undefined.* Write that function in your crate/,
    edit: ["std::str::from_utf8(", "(|bytes: &[u8; 7]| bytes.is_ascii().then_some(*bytes))("],
  },
  "Rust's printing": {
    build: RUSTC,
    source: inRust('println!("{}", 1); 7', 'extern "C-unwind" { fn report_value(value: u64); }'),
    say: /_print is undefined.* report_value in place of formatting/,
    edit: ['println!("{}", 1)', "unsafe { report_value(1) }"],
  },
};

const WARNINGS: Record<string, Case> = {
  "an array that may lie in the red zone": {
    build: `${GCC} -mred-zone`,
    source:
      "volatile int i = 3; int main(void) { volatile int numbers[100]; numbers[i] = 7; return numbers[i]; }",
    say: /it may keep data below the stack pointer.* C\+\+ with (\S+),/,
  },
  "a function without tables": {
    build: GCC,
    source: `__asm__(".text; .type seven, @function; seven: nop; mov $7, %eax; ret; .size seven, . - seven");
      int seven(void); int main(void) { return seven(); }`,
    say: /no unwinding table covers seven.* give assembly \.cfi directives/,
    edit: [/nop;(.*) ret;/, ".cfi_startproc;$1 ret; .cfi_endproc;"],
  },
  "a main that may return nothing": {
    build: `${GCC} -g0`,
    source: "__attribute__((noipa)) int seven(void) { return 7; } int main(void) { return seven(); }",
    say: /whether main returns a value, so an int is assumed. Compile with (-g) to/,
  },
};

async function expectAdviceToWork(message: string, { build, source, say, drop, edit }: Case) {
  expect(message).toMatch(say);
  const words = [...build.split(" ").filter((word) => word !== drop), ...say.exec(message)!.slice(1)];
  const followed = await cellOf(
    objectFrom(newFolder(), words.join(" "), edit ? source.replace(...edit) : source),
  );
  expect(followed.warnings).toEqual([]);
  expect(runCell(followed).result).toMatch(/^return value: 7$/m);
}

const messageOf = (work: Promise<unknown>) =>
  work.then(
    () => "accepted",
    (error) => (expect(error.name, error.stack).toBe("InputError"), error.message),
  );

describe.skipIf(lacks("gcc", "g++", "clang", "rustc"))("the advice works", () => {
  test.each(Object.entries(REFUSALS))("on %s", async (_name, refusal) => {
    const path = objectFrom(newFolder(), refusal.build, refusal.source);
    const message = await messageOf(cellOf(path));
    expect(message.startsWith(`${path}: `), message).toBe(true);
    await expectAdviceToWork(message, refusal);
  });

  test.each(Object.entries(WARNINGS))("on %s, which is a warning", async (_name, warning) => {
    const { warnings } = await cellOf(objectFrom(newFolder(), warning.build, warning.source));
    await expectAdviceToWork(warnings!.join("\n"), warning);
  });

  const SUM = "numbers[0] = 7; return numbers[0];";
  test.each<[string, Case]>([
    [
      "an array that leaps over the guard page",
      {
        build: GCC,
        source: `int main(void) { volatile int numbers[50000]; ${SUM} }`,
        say: /a stack overflow in main, which needs (?:199|200),\d{3} bytes.* Make large arrays static/,
        edit: ["volatile", "static volatile"],
      },
    ],
    [
      "an array of a variable length",
      {
        build: CLANG,
        source: `#include <stdlib.h>\nvolatile int n = 20000; int main(void) { volatile int numbers[n]; ${SUM} }`,
        say: /a stack overflow in main, which needs 80,\d{3} bytes.* from malloc/,
        edit: ["numbers[n]", "*numbers = malloc(4 * n)"],
      },
    ],
    [
      "recursion into the guard page",
      {
        build: `${GCC} -O0`,
        source: "int down(int n) { return n ? down(n - 1) : 7; } int main(void) { return down(100000); }",
        say: /a stack overflow in down\. A task's stack has [\d,]+ bytes.* recurse less deeply/,
        edit: ["100000", "100"],
      },
    ],
    [
      "an instruction that the machine lacks",
      {
        build: `${GCC} -march=haswell`,
        source: "volatile long x = 28, by = 2; int main(void) { return x >> by; }",
        say: /#UD in main.* compile without -march/,
        drop: "-march=haswell",
      },
    ],
  ])("on %s, which a run without faults finds", async (_name, failure) => {
    const cell = await cellOf(objectFrom(newFolder(), failure.build, failure.source));
    await expectAdviceToWork(await messageOf(runnerOn(cell)), failure);
  });

  test("on a function of another file, of another crate, and on a thin archive", async () => {
    const folder = newFolder();
    const [rlib, archive] = ["libhelper.rlib", "libtwo.a"].map((name) => join(folder, name));
    objectFrom(
      folder,
      RUSTC,
      "#![no_std] #[inline(never)] pub fn five(one: i32) -> i32 { 4 + one }",
      "helper",
    );
    execFileSync("rustc", [...RUST_FLAGS.replace("--emit=obj ", "").split(" "), "helper.rs"], {
      cwd: folder,
    });
    const source = inRust("helper::five(black_box(1)) + unsafe { two() }", 'extern "C" { fn two() -> i32; }');
    const main = objectFrom(folder, `${RUSTC} --extern helper=${rlib}`, source);
    const two = objectFrom(folder, GCC, "int two(void) { return 2; }", "two");
    const message = await messageOf(cellOf(main));
    expect(message).toMatch(
      /helper::five is undefined. Add the \.rlib or the object of its crate with --link/,
    );
    expect(message).toMatch(/two is undefined\..* add the object or library that defines it with --link/);
    execFileSync("ar", ["rcsT", join(folder, "thin.a"), two]);
    expect(await messageOf(cellOf(main, [join(folder, "thin.a")]))).toMatch(
      /thin archive.* `ar rcs`, without T/,
    );
    execFileSync("ar", ["rcs", archive, two]);
    expect(runCell(await cellOf(main, [rlib, archive])).result).toBe("return value: 7");
  });
});
