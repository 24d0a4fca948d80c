// Random programs with control flow, calls and ownership, and the values that each must report.
import type { Random } from "../../../machine/validation/support/random.js";
import {
  ARRAY_LENGTH,
  ExpressionMaker,
  INTEGERS,
  storeOf,
  U64,
  U8,
  wrap,
  type Callee,
  type Frame,
  type Integer,
  type Term,
} from "./random-expressions.js";

const MAX_STEPS = 3000;

const DECLARATIONS = `
class Record {
  ${INTEGERS.map(({ name }) => `field_${name}: ${name} = 0; readonly array_${name} = fixedArray<${name}, ${ARRAY_LENGTH}>();`).join("\n  ")}
  held: Own<Tracked> | null = null;
}
const RECORD = new Record();
${INTEGERS.map(({ name }) => `let global_${name}: ${name} = 0;`).join("\n")}
class Tracked {
  constructor(readonly id: u64) {}
  [Symbol.dispose](): void { report_value(this.id); }
}
function make(id: u64): Own<Tracked> { return box(new Tracked(id)); }
function consume(tracked: Own<Tracked> | null): void { report_value(u64(tracked === null)); }
`;

/** How a statement ends, if not by reaching its end. */
type Exit = { jump: string } | { result: bigint } | undefined;
type Statement = Term<Exit>;

class TooLong extends Error {}

const report = (frame: Frame, value: bigint | null | undefined) =>
  void (typeof value === "bigint" && frame.world.reported.push(wrap(U64, value)));

function consume(frame: Frame, id: bigint | null) {
  report(frame, BigInt(id === null));
  report(frame, id);
}

function inTurn(statements: Statement[]): Statement {
  return {
    text: statements.map(({ text }) => text).join("\n"),
    evaluate(frame) {
      for (const statement of statements) {
        if (++frame.world.steps > MAX_STEPS) throw new TooLong();
        const exit = statement.evaluate(frame);
        if (exit) return exit;
      }
    },
  };
}

const jumpsTo = (exit: Exit, ...targets: string[]) =>
  exit !== undefined && "jump" in exit && targets.includes(exit.jump);

class FunctionMaker {
  private readonly terms;
  private readonly owners = [{ name: "RECORD.held", isLocal: false }];
  private readonly jumps: string[] = [];
  private names = 0;

  constructor(
    private readonly random: Random,
    callees: readonly Callee[],
    private readonly result: Integer,
  ) {
    this.terms = new ExpressionMaker(random, callees);
  }

  make(name: string): Callee & { text: string } {
    const { random, result } = this;
    const parameters = Array.from({ length: random.pick([0, 1, 2, 4, 8]) }, () => random.pick(INTEGERS));
    const variables = parameters.map((type, index) => ({ name: `p${index}`, type }));
    this.terms.variables = [...variables];
    const body = inTurn([this.block(3, 2), this.return()]);
    const tag = random.pick(["", "", "/** @noinline */", "/** @inline */"]);
    return {
      name,
      parameters,
      result,
      text: `${tag}\nfunction ${name}(${variables.map(({ name, type }) => `${name}: ${type.name}`).join(", ")}): ${result.name} {\n${body.text}\n}`,
      call(world, args) {
        const exit = body.evaluate({
          world,
          locals: new Map(variables.map(({ name }, index) => [name, args[index]])),
        });
        return (exit as { result: bigint }).result;
      },
    };
  }

  private return(): Statement {
    const value = this.terms.fitting(this.result, 2);
    return { text: `return ${value.text};`, evaluate: (frame) => ({ result: value.evaluate(frame) }) };
  }

  private block(depth: number, least = 0): Statement {
    const { text, evaluate } = inTurn(
      Array.from({ length: least + this.random.below(3) }, () => this.statement(depth - 1)),
    );
    return { text: `{\n${text}\n}`, evaluate };
  }

  private within<Item>(list: Item[], items: Item[], depth: number) {
    list.push(...items);
    const block = this.block(depth, 1);
    list.length -= items.length;
    return block;
  }

  /** An expression that gives up an owned value, or null. */
  private owned(): Term<bigint | null> {
    const { random, terms } = this;
    const [id, condition, place] = [terms.fitting(U64, 1), terms.condition(1), random.pick(this.owners)];
    const take = (frame: Frame) => {
      const old = storeOf(frame, place).get(place.name) ?? null;
      storeOf(frame, place).set(place.name, null);
      return old;
    };
    return random.pick<Term<bigint | null>>([
      { text: `make(${id.text})`, evaluate: id.evaluate },
      { text: `take(${place.name})`, evaluate: take },
      {
        text: `take(${place.name}) ?? make(${id.text})`,
        evaluate: (frame) => take(frame) ?? id.evaluate(frame),
      },
      {
        text: `${condition.text} ? make(${id.text}) : null`,
        evaluate: (frame) => (condition.evaluate(frame) ? id.evaluate(frame) : null),
      },
    ]);
  }

  private simple(): Statement {
    const { random, terms } = this;
    const choice = random.below(10);
    if (choice < 4) {
      const { text, evaluate } = terms.assignment(3);
      return { text: `${text};`, evaluate: (frame) => void evaluate(frame) };
    }
    if (choice < 7) {
      const { text, evaluate } = terms.exactly(random.pick(INTEGERS), 3);
      return { text: `report_value(u64(${text}));`, evaluate: (frame) => report(frame, evaluate(frame)) };
    }
    const [place, value] = [random.pick(this.owners), this.owned()];
    const peek = (frame: Frame) => storeOf(frame, place).get(place.name);
    if (choice === 7)
      return {
        text: `consume(${value.text});`,
        evaluate: (frame) => void consume(frame, value.evaluate(frame)),
      };
    if (choice === 8)
      return {
        text: `report_value(${place.name}?.id ?? 7);`,
        evaluate: (frame) => report(frame, peek(frame) ?? 7n),
      };
    return {
      text: `${place.name} = ${value.text};`,
      evaluate(frame) {
        const [fresh, old] = [value.evaluate(frame), peek(frame)];
        storeOf(frame, place).set(place.name, fresh);
        return report(frame, old);
      },
    };
  }

  private variable(depth: number): Statement {
    const [name, type] = [`v${this.names++}`, this.random.pick(INTEGERS)];
    const value = this.terms.fitting(type, 2);
    const body = this.within(this.terms.variables, [{ name, type }], depth);
    return {
      text: `{ let ${name}: ${type.name} = ${value.text};\n${body.text} }`,
      evaluate(frame) {
        frame.locals.set(name, value.evaluate(frame));
        return body.evaluate(frame);
      },
    };
  }

  /** A variable that owns a value through a block, and then perhaps moves it. */
  private owner(depth: number): Statement {
    const [name, value, moves] = [`o${this.names++}`, this.owned(), this.terms.condition(1)];
    const [before, after] = [this.within(this.owners, [{ name, isLocal: true }], depth), this.block(depth)];
    return {
      text: `{ let ${name}: Own<Tracked> | null = ${value.text};\n${before.text}\nif (${moves.text}) consume(${name});\n${after.text} }`,
      evaluate(frame) {
        frame.locals.set(name, value.evaluate(frame));
        let exit = before.evaluate(frame);
        if (!exit && moves.evaluate(frame)) {
          consume(frame, frame.locals.get(name) ?? null);
          frame.locals.set(name, null);
        }
        exit ??= after.evaluate(frame);
        report(frame, frame.locals.get(name));
        return exit;
      },
    };
  }

  private loop(depth: number): Statement {
    const label = `loop${this.names++}`;
    const [count, isDo] = [this.terms.exactly(U8, 1), this.random.chance(0.3)];
    const body = this.within(this.jumps, [`break ${label}`, `continue ${label}`], depth);
    const declaration = `let left_${label} = ${count.text} & 3`;
    return {
      text: isDo
        ? `{ ${declaration}; ${label}: do ${body.text} while (left_${label}-- > 0); }`
        : `${label}: for (${declaration}; left_${label} > 0; left_${label}--) ${body.text}`,
      evaluate(frame) {
        for (let left = (count.evaluate(frame) & 3n) + BigInt(isDo); left > 0n; left--) {
          const exit = body.evaluate(frame);
          if (jumpsTo(exit, `break ${label}`)) return;
          if (exit && !jumpsTo(exit, `continue ${label}`)) return exit;
        }
      },
    };
  }

  private switch(depth: number): Statement {
    const { random } = this;
    const subject = this.terms.exactly(random.pick(INTEGERS), 2);
    const clauses = ["case 3", "case 0", "default", "case 1", "case 6", "case 2"]
      .filter(() => random.chance(0.6))
      .map((head) => ({ head, body: this.block(depth - 1), breaks: random.chance(0.6) }));
    return {
      text: `switch (${subject.text} & 7) {\n${clauses.map(({ head, body, breaks }) => `${head}: ${body.text} ${breaks ? "break;" : ""}`).join("\n")}\n}`,
      evaluate(frame) {
        const heads = [`case ${subject.evaluate(frame) & 7n}`, "default"];
        const first = heads
          .map((wanted) => clauses.findIndex(({ head }) => head === wanted))
          .find((index) => index >= 0);
        for (const { body, breaks } of clauses.slice(first ?? Infinity)) {
          const exit = body.evaluate(frame);
          if (exit || breaks) return exit;
        }
      },
    };
  }

  private statement(depth: number): Statement {
    const { random } = this;
    const choice = depth <= 0 ? Infinity : random.below(10);
    if (choice > 6) return this.simple();
    if (choice < 2) return this.variable(depth);
    if (choice === 2) return this.owner(depth);
    if (choice === 3) return this.loop(depth);
    if (choice === 4) return this.switch(depth);
    const condition = this.terms.condition(2);
    const jump = random.pick([...this.jumps, undefined]);
    const leave = jump === undefined ? this.return() : { text: `${jump};`, evaluate: () => ({ jump }) };
    const [then, otherwise] = [choice === 5 ? leave : this.block(depth), this.block(depth)];
    return {
      text: `if (${condition.text}) ${then.text} else ${otherwise.text}`,
      evaluate: (frame) => (condition.evaluate(frame) ? then : otherwise).evaluate(frame),
    };
  }
}

function attempt(random: Random) {
  const functions: ReturnType<FunctionMaker["make"]>[] = [];
  for (let index = 0; index < 4; index++)
    functions.push(new FunctionMaker(random, [...functions], random.pick(INTEGERS)).make(`f${index}`));
  const world: Frame["world"] = { globals: new Map(), reported: [], steps: 0 };
  const frame = { world, locals: new Map() };
  const terms = new ExpressionMaker(random, []);
  const lines = INTEGERS.flatMap((type) =>
    ["global_", "RECORD.field_"].map((prefix) => {
      const { text, evaluate } = terms.literal(type);
      world.globals.set(prefix + type.name, evaluate(frame));
      return `${prefix}${type.name} = ${text};`;
    }),
  );
  for (const { name, parameters, call } of [...functions, ...functions]) {
    const args = parameters.map((type) => terms.literal(type));
    lines.push(`report_value(u64(${name}(${args.map(({ text }) => text).join(", ")})));`);
    report(
      frame,
      call(
        world,
        args.map(({ evaluate }) => evaluate(frame)),
      ),
    );
  }
  for (const [key, value] of world.globals) {
    lines.push(key === "RECORD.held" ? `${key} = null;` : `report_value(u64(${key}));`);
    report(frame, value);
  }
  const main = `/** @symbol */\nexport function main(): void {\n${lines.join("\n")}\n}`;
  return {
    source: [DECLARATIONS, ...functions.map(({ text }) => text), main].join("\n"),
    reported: world.reported,
  };
}

export function randomProgram(random: Random) {
  for (;;) {
    try {
      return attempt(random);
    } catch (error) {
      if (!(error instanceof TooLong)) throw error;
    }
  }
}
