// Seeded programs whose frames have every shape that changes a compiler's call-frame information. Each calls `tick`
// between its steps, and tells `cleaned` of values that only a right unwinding leaves in place.
import type { Random } from "../../../machine/validation/support/random.js";

const FUNCTIONS = 5;

export type Language = "c" | "c++" | "rust";

/** How one language says each thing. All values are unsigned and have 64 bits. */
interface Dialect {
  prelude: string;
  head(name: string, parameters: string[], isEntry: boolean): string;
  variable(name: string, value: string): string;
  guard(name: string, value: string): string;
  /** Each declares `name`, of which element 0 is `value`, and lets it escape. */
  arrays: ((name: string, value: string, random: Random) => string)[];
  block(body: string, random: Random): string;
  when(condition: string, body: string): string;
}

const ALIGNMENTS = [16, 32, 64, 256];
const escaping = (name: string, value: string) =>
  `${name}[0] = ${value}; __asm__("" : : "r"(${name}) : "memory");`;
const C_DECLARATIONS = "typedef unsigned long u64; u64 tick(u64); void cleaned(u64);";

const C: Dialect = {
  prelude: `${C_DECLARATIONS} static inline void drop(u64 *value) { cleaned(*value); }`,
  head: (name, parameters, isEntry) =>
    `${isEntry ? "" : "static __attribute__((noinline))"} u64 ${name}(${parameters.map((each) => `u64 ${each}`).join()})`,
  variable: (name, value) => `u64 ${name} = ${value};`,
  guard: (name, value) => `__attribute__((cleanup(drop))) u64 ${name} = ${value};`,
  arrays: [
    (name, value, random) => `u64 ${name}[${random.pick([1, 9, 40, 600])}]; ${escaping(name, value)}`,
    (name, value, random) =>
      `u64 ${name}[4] __attribute__((aligned(${random.pick(ALIGNMENTS)}))); ${escaping(name, value)}`,
    (name, value) => `u64 ${name}[1 + (${value}) % 7]; ${escaping(name, value)}`,
    (name, value) => `u64 *${name} = (u64 *)__builtin_alloca(8 + (${value}) % 64); ${escaping(name, value)}`,
  ],
  block: (body) => `{ ${body} }`,
  when: (condition, body) => `if (__builtin_expect(${condition}, 0)) { ${body} }`,
};

const CPP: Dialect = {
  ...C,
  prelude: `extern "C" { ${C_DECLARATIONS} } namespace { struct Guard { u64 value; ~Guard() { cleaned(value); } }; }`,
  head: (name, parameters, isEntry) => `${isEntry ? 'extern "C"' : ""} ${C.head(name, parameters, isEntry)}`,
  guard: (name, value) => `Guard ${name}{${value}};`,
  block: (body, random) =>
    random.chance(0.5) ? `try { ${body} } catch (...) { cleaned(77); throw; }` : `{ ${body} }`,
};

const RUST: Dialect = {
  prelude: `#![no_std] #![allow(warnings)]
    extern "C-unwind" { #[link_name = "tick"] fn raw_tick(value: u64) -> u64; fn cleaned(value: u64); }
    #[inline(always)] fn tick(value: u64) -> u64 { unsafe { raw_tick(value) } }
    struct Guard(u64);
    impl Drop for Guard { fn drop(&mut self) { unsafe { cleaned(self.0) } } }
    ${ALIGNMENTS.map((bytes) => `#[repr(align(${bytes}))] struct Aligned${bytes}([u64; 4]);`).join(" ")}`,
  head: (name, parameters, isEntry) =>
    `${isEntry ? '#[no_mangle] pub extern "C-unwind"' : "#[inline(never)]"} fn ${name}(${parameters.map((each) => `${each}: u64`).join()}) -> u64`,
  variable: (name, value) => `let ${name}: u64 = ${value};`,
  guard: (name, value) => `let ${name} = Guard(${value});`,
  arrays: [
    (name, value, random) =>
      `let mut ${name}_ = [${value}; ${random.pick([1, 9, 40, 600])}]; let ${name} = core::hint::black_box(&mut ${name}_);`,
    (name, value, random) =>
      `let mut ${name}_ = Aligned${random.pick(ALIGNMENTS)}([${value}; 4]); let ${name} = core::hint::black_box(&mut ${name}_.0);`,
  ],
  block: C.block,
  when: (condition, body) => `if ${condition} { ${body} }`,
};

/** The text of a program with one global function, `entry`, which takes a value and returns one. */
export function randomFrames(random: Random, language: Language, entry: string) {
  const dialect = { c: C, "c++": CPP, rust: RUST }[language];
  const arities = Array.from({ length: FUNCTIONS }, (_, index) =>
    index === 0 ? 1 : random.pick([1, 3, 6, 7, 8, 11]),
  );
  let names = 0;

  const functions = arities.map((arity, index) => {
    let callsLeft = index + 1 < FUNCTIONS ? 2 : 0;
    const statements = (outer: string[], count: number): string => {
      const known = [...outer];
      const value = () => `${random.pick(known)} ^ (${random.pick(known)} >> ${1 + random.below(9)})`;
      const call = (callee: number) => `f${callee}(${Array.from({ length: arities[callee] }, value).join()})`;
      const kinds = [
        "guard",
        "guard",
        "tick",
        "tick",
        "array",
        "call",
        ...(count > 3 ? ["block", "exit"] : []),
      ];
      const lines = Array.from({ length: count }, () => {
        const [kind, name] = [random.pick(kinds), `v${names++}`];
        if (kind === "guard") return dialect.guard(name, value());
        if (kind === "block") return dialect.block(statements(known, 3), random);
        if (kind === "exit") return dialect.when(`(${value()}) % 5 == 0`, `return tick(${value()});`);
        const calls = kind === "call" && callsLeft-- > 1;
        const line =
          kind === "array"
            ? random.pick(dialect.arrays)(name, value(), random)
            : dialect.variable(
                name,
                calls ? call(index + 1 + random.below(FUNCTIONS - index - 1)) : `tick(${value()})`,
              );
        known.push(kind === "array" ? `${name}[0]` : name);
        return line;
      });
      const isOutermost = count > 3;
      const last = isOutermost && index + 1 < FUNCTIONS ? call(index + 1) : `tick(${value()})`;
      return [...lines, isOutermost ? `return ${last} ^ ${value()};` : `${last};`].join("\n");
    };
    const parameters = Array.from({ length: arity }, (_, place) => `p${place}`);
    const head = dialect.head(index === 0 ? entry : `f${index}`, parameters, index === 0);
    return `${head} {\n${statements(parameters, 4 + random.below(7))}\n}`;
  });
  return [dialect.prelude, ...functions.reverse()].join("\n");
}
