import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readUserCell } from "../../../../src/campaign/user-cells.js";
import { DEFAULT_GUEST } from "../../../../src/results/settings.js";
import { adoptUserCell } from "../../../../src/systems/theseus/own-cells/adopt.js";
import { demangle } from "../../../../src/binary/names/rust.js";
import { vetUserCell } from "../../../../src/systems/theseus/own-cells/vet.js";
import { theseusSource } from "../../../../src/systems/theseus/source.js";
import { InputError } from "../../../../src/support/errors.js";
import { lacks, scratchFolders } from "../../../support/tools.js";
import { FULL, Random } from "../../../machine/validation/support/random.js";
import { buildObject, C_FLAGS, ownCellFile, RUST_FLAGS, sourceIn } from "./support.js";

const newFolder = scratchFolders();

function vetting(commandLine: string, text: string) {
  const folder = newFolder();
  const source = sourceIn(folder, commandLine.startsWith("rustc") ? "cell.rs" : "cell.c", text);
  const object = readFileSync(buildObject(folder, commandLine, source));
  return () => vetUserCell(object, "cell.o");
}

const GCC = `gcc ${C_FLAGS}`;
const EMPTY = "int main(void) { return 0; }";
const LEAF = "int main(void) { volatile int numbers[8]; numbers[3] = 1; return numbers[3]; }";
const FLOATING = "volatile double x = 1; int main(void) { x *= 3; return 0; }";

describe.skipIf(lacks("gcc", "clang"))("an object is refused with the cause and the fix", () => {
  test.each([
    [
      "another architecture",
      "clang --target=aarch64-linux-gnu",
      EMPTY,
      /built for AArch64; compile it for x86-64/,
    ],
    ["32-bit code", "gcc -m32", EMPTY, /32-bit x86; compile it for x86-64/],
    ["SSE", "gcc -O2", FLOATING, /SSE or x87 \(main\+0x0: movsd .*-mgeneral-regs-only/],
    ["x87", "gcc -O2 -mno-sse", FLOATING, /SSE or x87 \(main\+0x0: fld .*-mgeneral-regs-only/],
    ["soft floating point", `clang ${C_FLAGS}`, FLOATING, /__muldf3 is undefined.*use integers/],
    ["a red zone", `${GCC} -mred-zone`, LEAF, /below the stack pointer \(main\+.*-mno-red-zone/],
    [
      "a red zone below a frame pointer",
      `${GCC} -mred-zone -O0`,
      LEAF,
      /below the stack pointer.*-mno-red-zone/,
    ],
    [
      "a red zone of clang's",
      `clang ${C_FLAGS} -mred-zone -O0`,
      LEAF,
      /below the stack pointer.*-mno-red-zone/,
    ],
    ["no main", GCC, "int other(void) { return 0; }", /no function called main.*int main\(void\)/],
    ["a main that is data", GCC, "int main = 3;", /no function called main/],
    [
      "a misspelt symbol",
      GCC,
      "void reportvalue(long); int main(void) { reportvalue(1); return 0; }",
      /reportvalue is undefined. Did you mean report_value\?/,
    ],
    [
      "the C library",
      GCC,
      'int puts(const char *); int main(void) { return puts("x"); }',
      /puts is undefined.*report_value/,
    ],
    ["a stack protector", `${GCC} -fstack-protector-all`, EMPTY, /__stack_chk_fail.*-fno-stack-protector/],
    [
      "an unknown relocation",
      `${GCC} -mcmodel=large -fPIC`,
      "int x; int main(void) { return x; }",
      /relocation of type 29.*-fno-pic/,
    ],
    [
      "thread-local data",
      GCC,
      "__thread int x; int main(void) { return x; }",
      /thread-local variables.*plain globals/,
    ],
    [
      "a constructor",
      GCC,
      `volatile int x; __attribute__((constructor)) void early(void) { x = 1; } ${EMPTY}`,
      /constructors.*Call them from main/,
    ],
    [
      "no unwinding tables",
      "gcc -O2 -fno-asynchronous-unwind-tables",
      EMPTY,
      /no unwinding tables.*-fasynchronous-unwind-tables/,
    ],
    ["link-time optimisation", `${GCC} -flto`, EMPTY, /without -flto/],
    ["too much data", GCC, `char big[3 << 20]; ${EMPTY}`, /The limit is 2,097,152/],
    ["too large an alignment", GCC, `_Alignas(8192) char x = 1; ${EMPTY}`, /aligned to 8192 bytes/],
  ])("%s", (_name, commandLine, source, message) => {
    const vet = vetting(commandLine, source);
    expect(vet).toThrow(InputError);
    expect(vet).toThrow(new RegExp(`^cell\\.o: .*${message.source}`, "m"));
  });

  test.each(
    ["gcc", "clang"].flatMap((compiler) => ["-O0", "-O2"].map((level) => `${compiler} ${C_FLAGS} ${level}`)),
  )("frames of every shape pass when built with %s", (commandLine) => {
    const source = `${LEAF}
        int exactly128(int i) { volatile char bytes[128]; bytes[0] = 1; return bytes[i - 3]; }
        int variable(int n) { volatile int first = 1, numbers[n]; numbers[n - 1] = first; return numbers[0]; }
        int aligned(int i) { _Alignas(64) volatile int numbers[40]; numbers[i] = i; return numbers[1]; }`;
    expect(vetting(commandLine, source)).not.toThrow();
  });

  test("a damaged object is refused or adopted, and never crashes the host", () => {
    const random = new Random("damaged cells");
    const whole = readFileSync(buildObject(newFolder(), `${GCC} -fcommon -fPIC`, ownCellFile("features.c")));
    const rounds = FULL ? 1500 : 100;
    let refused = 0;
    for (let round = 0; round < rounds; round++) {
      const object = Uint8Array.from(whole);
      for (let count = 1 + random.below(6); count > 0; count--)
        object[random.below(object.length)] = random.pick([0, 1, 0xff, random.below(256)]);
      try {
        vetUserCell(object, "cell.o");
      } catch (error) {
        expect(error, (error as Error).stack).toBeInstanceOf(InputError);
        refused++;
        continue;
      }
      adoptUserCell({ workload: "cell", object }, "sync");
    }
    expect(refused).toBeGreaterThan(rounds / 10);
    expect(refused).toBeLessThan(rounds);
  });
});

test.skipIf(lacks("rustc"))("Rust that needs its library is refused", () => {
  const source = `#![no_std]
    #[no_mangle] pub extern "C" fn main(bytes: *const [u8; 9]) -> bool { core::str::from_utf8(unsafe { &*bytes }).is_ok() }`;
  expect(vetting(`rustc ${RUST_FLAGS}`, source)).toThrow(
    /from_utf8.* is undefined. Rust's libraries are not linked in/,
  );
});

test.each([
  ["no main", "export function start(): void {}", /cell\.ts: it exports no function called main/],
  ["parameters of main", "export function main(count: u64): void {}", /cell\.ts: main takes no arguments/],
])("TypeScript with %s is refused", async (_name, source, message) => {
  await expect(readUserCell(sourceIn(newFolder(), "cell.ts", source), DEFAULT_GUEST)).rejects.toThrow(
    message,
  );
});

test.skipIf(lacks("gcc"))("two files that would give one cell are refused", () => {
  const folder = newFolder();
  const object = readFileSync(buildObject(folder, GCC, sourceIn(folder, "cell.c", EMPTY)));
  const cells = ["heap", "own_heap"].map((workload) => ({ workload, object }));
  expect(() => theseusSource(DEFAULT_GUEST, cells)).toThrow(/Two workloads would be the cell own_heap/);
});

test("Rust's names are written as paths", () => {
  expect(demangle("_ZN46_$LT$a..G$u20$as$u20$core..ops..drop..Drop$GT$4drop17h727590eb2c7aa628E")).toBe(
    "<a::G as core::ops::drop::Drop>::drop",
  );
  expect(demangle("_ZN3foo3barEv")).toBe("_ZN3foo3barEv");
});
