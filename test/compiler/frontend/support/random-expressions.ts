// Random integer expressions, each with its text and with its meaning by the rules of docs/guest-language.md.
import type { Random } from "../../../machine/validation/support/random.js";

export interface Integer {
  name: string;
  bits: number;
  signed: boolean;
}

export const INTEGERS: Integer[] = [8, 16, 32, 64].flatMap((bits) => [
  { name: `u${bits}`, bits, signed: false },
  { name: `i${bits}`, bits, signed: true },
]);
export const [U8, , , , , , U64] = INTEGERS;

/** One activation of a function in the reference evaluation. An owned place holds its object's id, or null. */
export interface Frame {
  locals: Map<string, bigint | null>;
  world: { globals: Map<string, bigint | null>; reported: bigint[]; steps: number };
}

export interface Term<T = bigint> {
  text: string;
  evaluate(frame: Frame): T;
}

export type Expression = Term & { type: Integer };

/** Evaluating it gives the key under which its value is kept. */
export type Place = Term<string> & { type: Integer; isLocal: boolean };

export interface Callee {
  name: string;
  parameters: Integer[];
  result: Integer;
  call(world: Frame["world"], args: bigint[]): bigint;
}

export const ARRAY_LENGTH = 4;

export const wrap = ({ bits, signed }: Integer, value: bigint) =>
  signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
export const storeOf = (frame: Frame, { isLocal }: { isLocal: boolean }) =>
  isLocal ? frame.locals : frame.world.globals;

const holds = (outer: Integer, inner: Integer) =>
  outer.signed === inner.signed ? outer.bits >= inner.bits : outer.signed && outer.bits > inner.bits;

const OPERATORS: Record<string, (a: bigint, b: bigint, type: Integer) => bigint> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << (b & 63n),
  ">>": (a, b) => a >> (b & 63n),
  ">>>": (a, b, { bits }) => BigInt.asUintN(bits, a) >> (b & 63n),
};

const RELATIONS: Record<string, (a: bigint, b: bigint) => boolean> = {
  "===": (a, b) => a === b,
  "!==": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

export class ExpressionMaker {
  variables: { name: string; type: Integer }[] = [];

  constructor(
    private readonly random: Random,
    private readonly callees: readonly Callee[],
  ) {}

  /** It has no type of its own, so it may stand only where one is implied. */
  literal(type: Integer): Term {
    const { random } = this;
    const value = wrap(type, random.chance(0.5) ? BigInt(random.below(10)) : random.edgyQuadword());
    const text =
      value < 0n
        ? `(${value})`
        : type.signed || random.chance(0.8)
          ? `${value}`
          : `(~${wrap(type, ~value) >> 1n})`;
    const meaning = text.startsWith("(~") ? wrap(type, ~(wrap(type, ~value) >> 1n)) : value;
    return { text, evaluate: () => meaning };
  }

  /** Anything that converts to `type` by itself. */
  fitting(type: Integer, depth: number): Term {
    const { random } = this;
    if (random.chance(0.2)) return this.literal(type);
    return this.exactly(
      random.chance(0.7) ? type : random.pick(INTEGERS.filter((inner) => holds(type, inner))),
      depth,
    );
  }

  place(depth: number, wanted = this.random.pick(INTEGERS)): Place {
    const { random } = this;
    const variables = this.variables.filter(({ type }) => type === wanted);
    const fixed = (text: string, isLocal: boolean) => ({ text, type: wanted, isLocal, evaluate: () => text });
    if (variables.length > 0 && random.chance(0.7)) return fixed(random.pick(variables).name, true);
    if (depth <= 0 || random.chance(0.6))
      return fixed(random.pick(["global_", "RECORD.field_"]) + wanted.name, false);
    const index = this.exactly(random.pick(INTEGERS), depth - 1);
    const array = `RECORD.array_${wanted.name}`;
    return {
      ...fixed(`${array}[${index.text} & ${ARRAY_LENGTH - 1}]`, false),
      evaluate: (frame) => `${array}[${index.evaluate(frame) & BigInt(ARRAY_LENGTH - 1)}]`,
    };
  }

  /** An operator and a right side for it, with which it never faults. */
  private operation(type: Integer, depth: number) {
    const { random } = this;
    const operator = random.pick([..."++--*", ...Object.keys(OPERATORS)]);
    let right: Term;
    if (/[<>]/.test(operator)) {
      const count = BigInt(random.below(random.pick([type.bits, 64])));
      right = random.chance(0.5)
        ? { text: `${count}`, evaluate: () => count }
        : this.exactly(random.pick(INTEGERS), depth);
    } else if (/[/%]/.test(operator)) {
      const [inner, divisor] = [
        this.exactly(type, depth),
        BigInt(random.pick([1, 2, 3, 7, 10, 64, type.signed ? -3 : 100])),
      ];
      right = random.chance(0.5)
        ? { text: `(${divisor})`, evaluate: () => divisor }
        : { text: `((${inner.text} & 127) | 1)`, evaluate: (frame) => (inner.evaluate(frame) & 127n) | 1n };
    } else right = this.fitting(type, depth);
    return {
      operator,
      right,
      apply: (left: bigint, frame: Frame) =>
        wrap(type, OPERATORS[operator](left, right.evaluate(frame), type)),
    };
  }

  assignment(depth: number, type = this.random.pick(INTEGERS)): Expression {
    const { random } = this;
    const place = this.place(depth, type);
    const update = (
      text: string,
      change: (old: bigint, frame: Frame) => bigint,
      givesOld = false,
    ): Expression => ({
      text: `(${text})`,
      type,
      evaluate(frame) {
        const key = place.evaluate(frame);
        const old = storeOf(frame, place).get(key) ?? 0n;
        const value = wrap(type, change(old, frame));
        storeOf(frame, place).set(key, value);
        return givesOld ? old : value;
      },
    });
    const choice = random.below(6);
    if (choice === 0) return update(`${place.text}++`, (old) => old + 1n, true);
    if (choice === 1) return update(`--${place.text}`, (old) => old - 1n);
    if (choice === 2) {
      const value = this.fitting(type, depth);
      return update(`${place.text} = ${value.text}`, (_, frame) => value.evaluate(frame));
    }
    const { operator, right, apply } = this.operation(type, depth);
    return update(`${place.text} ${operator}= ${right.text}`, apply);
  }

  condition(depth: number): Term<boolean> {
    const { random } = this;
    const choice = depth <= 0 ? Infinity : random.below(7);
    if (choice > 2) {
      const [type, relation] = [random.pick(INTEGERS), random.pick(Object.keys(RELATIONS))];
      const [left, right] = [this.exactly(type, depth - 1), this.fitting(type, depth - 1)];
      // Without the `0 +`, TypeScript's parser can take `a << … > (b)` for a call with type arguments.
      return {
        text: `((${left.text}) ${relation} 0 + (${right.text}))`,
        evaluate: (frame) => RELATIONS[relation](left.evaluate(frame), right.evaluate(frame)),
      };
    }
    const [a, b] = [this.condition(depth - 1), this.condition(depth - 1)];
    if (choice === 0) return { text: `!${a.text}`, evaluate: (frame) => !a.evaluate(frame) };
    if (choice === 1)
      return {
        text: `(${a.text} && ${b.text})`,
        evaluate: (frame) => a.evaluate(frame) && b.evaluate(frame),
      };
    return { text: `(${a.text} || ${b.text})`, evaluate: (frame) => a.evaluate(frame) || b.evaluate(frame) };
  }

  exactly(type: Integer, depth: number): Expression {
    const { random } = this;
    const made = (text: string, meaning: (frame: Frame) => bigint) => ({
      text,
      type,
      evaluate: (frame: Frame) => wrap(type, meaning(frame)),
    });
    const choice = depth <= 0 ? 0 : random.below(16);
    if (choice < 3) {
      const place = this.place(depth, type);
      return made(place.text, (frame) => storeOf(frame, place).get(place.evaluate(frame)) ?? 0n);
    }
    if (choice < 5) {
      const inner = this.exactly(random.pick(INTEGERS), depth - 1);
      return made(`${type.name}(${inner.text})`, inner.evaluate);
    }
    if (choice === 5) return this.assignment(depth - 1, type);
    if (choice === 6) {
      const condition = this.condition(depth - 1);
      if (random.chance(0.3))
        return made(`${type.name}(${condition.text})`, (frame) => BigInt(condition.evaluate(frame)));
      const [a, b] = [this.exactly(type, depth - 1), this.fitting(type, depth - 1)];
      return made(`(${condition.text} ? ${a.text} : ${b.text})`, (frame) =>
        (condition.evaluate(frame) ? a : b).evaluate(frame),
      );
    }
    if (choice < 9 && this.callees.length > 0) {
      const callee = random.pick(this.callees);
      const args = callee.parameters.map((parameter) => this.fitting(parameter, depth - 2));
      const call = `${callee.name}(${args.map(({ text }) => text).join(", ")})`;
      return made(callee.result === type ? call : `${type.name}(${call})`, (frame) =>
        callee.call(
          frame.world,
          args.map((argument) => argument.evaluate(frame)),
        ),
      );
    }
    const left = this.exactly(type, depth - 1);
    if (choice === 9) return made(`(-${left.text})`, (frame) => -left.evaluate(frame));
    if (choice === 10) return made(`(~${left.text})`, (frame) => ~left.evaluate(frame));
    const { operator, right, apply } = this.operation(type, depth - 1);
    return made(`(${left.text} ${operator} ${right.text})`, (frame) => apply(left.evaluate(frame), frame));
  }
}
