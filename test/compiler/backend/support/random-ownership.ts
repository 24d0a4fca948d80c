// Random guest functions that take, move, overwrite and drop owned values, under register pressure.
import type { Random } from "../../../machine/validation/support/random.js";

const DECLARATIONS = `
declare function acquire(): u64;
declare function release(id: u64): void;
declare function observe(value: u64): u64;
/** @value */
class Token {
  constructor(readonly id: u64) {}
  [Symbol.dispose](): void { release(this.id); }
}
class Holder {
  constructor(public token: Own<Token> | null) {}
}`;
const OWNED = "Own<Token> | null";

function randomFunction(random: Random, header: string, tokens: string[], callees: [string, number][]) {
  const numbers = ["seed", ...Array.from({ length: random.pick([0, 2, 8]) }, (_, index) => `n${index}`)];
  const places = [...tokens];
  let names = 0;
  const number = () =>
    `${random.pick(numbers)} ${random.pick(["+", "*", "^"])} ${random.pick([...numbers, "3"])}`;
  const condition = () => `((${number()}) & ${random.pick([1, 2])}) === 0`;
  const token = (depth: number): string => {
    const choice = random.below(depth === 0 ? 4 : 6);
    if (choice < 3 && places.length > 0) return `take(${random.pick(places)})`;
    if (choice === 4) return `${condition()} ? ${token(0)} : ${token(0)}`;
    if (choice < 5 || callees.length === 0) return "new Token(acquire())";
    const [name, count] = random.pick(callees);
    return `${name}(${[number(), ...Array.from({ length: count }, () => token(0))].join(", ")})`;
  };
  const declare = (line: (name: string) => string, field = "") => {
    const name = `v${names++}`;
    const text = line(name);
    places.push(name + field);
    return text;
  };
  const block = (depth: number): string => {
    const outer = places.length;
    const lines = Array.from({ length: 1 + random.below(2 + depth) }, () => statement(depth));
    places.length = outer;
    return `{\n${lines.join("\n")}\n}`;
  };
  const statement = (depth: number): string => {
    const choice = random.below(depth === 0 ? 7 : 10);
    if (choice < 2 || places.length === 0) return declare((name) => `let ${name}: ${OWNED} = ${token(1)};`);
    if (choice === 2) {
      const form = random.pick(["const # = box(new Holder(@));", "using # = new Holder(@);"]);
      return declare((name) => form.replace("#", name).replace("@", token(1)), ".token");
    }
    if (choice < 5) return `${random.pick(places)} = ${token(1)};`;
    if (choice === 5) return `${random.pick(numbers)} = ${random.pick(["observe", ""])}(${number()});`;
    if (choice === 6) return `if (${condition()}) return ${token(1)};`;
    if (choice === 7) return `for (let i: u64 = 0; i < 2; i++) ${block(0)}`;
    return `if (${condition()}) ${block(depth - 1)} else ${block(depth - 1)}`;
  };
  const starts = numbers.slice(1).map((name, index) => `let ${name} = observe(seed + ${index});`);
  const body = Array.from({ length: 1 + random.below(5) }, () => statement(2));
  return [
    `${header}: ${OWNED} {`,
    ...starts,
    ...body,
    `observe(${numbers.join(" + ")});`,
    `return ${token(0)};\n}`,
  ].join("\n");
}

/** A cell that exports a function for each name. */
export function randomOwnershipCell(random: Random, names: readonly string[]) {
  const parts = [DECLARATIONS];
  for (const name of names) {
    const callees: [string, number][] = [];
    for (const count of [random.pick([1, 2, 7]), random.pick([1, 3]), 0]) {
      const tokens = Array.from({ length: count }, (_, index) => `p${index}`);
      const parameters = ["seed: u64", ...tokens.map((token) => `${token}: ${OWNED}`)];
      const header = `/** ${random.pick(["@inline", "@noinline", ""])} */\nfunction ${name}_${callees.length}(${parameters.join(", ")})`;
      parts.push(randomFunction(random, header, tokens, callees));
      callees.push([`${name}_${callees.length}`, count]);
    }
    parts.push(`/** @symbol */\nexport function ${name}(seed: u64): void { ${name}_2(seed); }`);
  }
  return parts.join("\n");
}
