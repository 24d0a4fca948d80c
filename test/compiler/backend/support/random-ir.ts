// Random modules that always end, never fault, and never let an address flow into a result.
import type * as ir from "../../../../src/compiler/ir.js";
import type { Random } from "../../../machine/validation/support/random.js";

/** Of the buffer that each function's first parameter points to, of the module's global, and of the large slot. */
export const MEMORY_BYTES = 128;
const FUNCTIONS_IN_A_MODULE = 4;
const OPERATORS = "add add add sub mul udiv sdiv urem srem and and or xor shl lshr ashr rotl".split(" ");
const CONDITIONS = "eq ne eq ne ult ule ugt uge slt sle sgt sge".split(" ");
const WIDTHS = [1, 2, 4, 8, 8] as const;
const LOCATED = { position: { file: "random.ts", line: 1, column: 1 }, owned: null };

const constant = (value: bigint | number): ir.Operand => ({
  kind: "constant",
  value: BigInt.asIntN(64, BigInt(value)),
});
const variable = (number: number): ir.Operand => ({ kind: "variable", variable: number });
const symbol = (name: string): ir.Operand => ({ kind: "symbol", name, offset: 0 });
const slot = (number: number, offset: number): ir.Operand => ({ kind: "slot", slot: number, offset });

class FunctionMaker {
  private readonly blocks: ir.Block[] = [];
  private current = this.newBlock();
  /** Variable 0 is the buffer's address, and 1 up to this hold the program's values. */
  private readonly valueCount;
  private variableCount;
  private readonly loopExits: number[] = [];

  constructor(
    private readonly random: Random,
    private readonly global: string,
    private readonly callees: readonly ir.IrFunction[],
    private readonly resultCount: 1 | 2,
  ) {
    this.valueCount = random.pick([2, 3, 5, 9, 20]);
    this.variableCount = 1 + this.valueCount;
  }

  make(name: string, parameterCount: number, linkage: ir.Linkage): ir.IrFunction {
    const { random } = this;
    const parameters = [0, ...Array.from({ length: parameterCount - 1 }, () => this.variableCount++)];
    for (let value = 1; value <= this.valueCount; value++)
      this.emit({
        op: "copy",
        result: value,
        value: variable(parameters[1 + (value % (parameterCount - 1))]),
      });
    for (const offset of [0, 8]) this.store(slot(0, offset), 8, this.expression(0));
    const hasLargeSlot = random.chance(0.3);
    for (let offset = 0; hasLargeSlot && offset < MEMORY_BYTES; offset += 8)
      this.store(slot(1, offset), 8, this.expression(0));
    if (hasLargeSlot) this.buffers.push(slot(1, 0));
    for (let count = random.pick([1, 2, 4, 8]); count > 0; count--) this.statement(3);
    this.return();
    const { blocks, variableCount, resultCount } = this;
    const slots = [16, MEMORY_BYTES].map((size) => ({ size, alignment: 8 }));
    const inline = random.pick(["auto", "auto", "always", "never"] as const);
    const { position } = LOCATED;
    return {
      name,
      linkage,
      position,
      parameters,
      resultCount,
      variableCount,
      slots,
      blocks,
      inline,
      interrupt: null,
    };
  }

  private readonly buffers = [variable(0)];

  private newBlock() {
    return this.blocks.push({ instructions: [], terminator: { op: "unreachable", ...LOCATED } }) - 1;
  }

  private emit(operation: ir.Operation) {
    this.blocks[this.current].instructions.push({ ...operation, ...LOCATED });
  }

  private end(exit: ir.Exit, next: number) {
    this.blocks[this.current].terminator = { ...exit, ...LOCATED };
    this.current = next;
  }

  private compute(operation: object) {
    const result = this.variableCount++;
    this.emit({ ...operation, result } as ir.Operation);
    return variable(result);
  }

  private binary(operator: string, left: ir.Operand, right: ir.Operand) {
    return this.compute({ op: "binary", operator, left, right });
  }

  private anyValue() {
    return 1 + this.random.below(this.valueCount);
  }

  private anyConstant() {
    const { random } = this;
    return constant(
      random.chance(0.5) ? random.pick([0, 0, 1, 1, 2, 3, 5, 8, 255, 0xffff_ffff]) : random.edgyQuadword(),
    );
  }

  private buffer() {
    return this.random.pick([...this.buffers, symbol(this.global)]);
  }

  private address(width: number) {
    const { random } = this;
    const offset = width * random.below(2);
    if (random.chance(0.2)) return slot(0, offset);
    const base = this.binary("add", this.buffer(), constant(offset));
    if (random.chance(0.6)) return base;
    const index = this.binary("and", variable(this.anyValue()), constant(7));
    return this.binary("add", base, this.binary("mul", index, constant(width)));
  }

  private comparison(depth: number) {
    const right = this.random.chance(0.5) ? this.anyConstant() : this.expression(depth);
    return this.compute({
      op: "compare",
      condition: this.random.pick(CONDITIONS),
      left: this.expression(depth),
      right,
    });
  }

  private expression(depth: number): ir.Operand {
    const { random } = this;
    if (depth === 0 || random.chance(0.2))
      return random.chance(0.8) ? variable(this.anyValue()) : this.anyConstant();
    const [choice, width, signed] = [random.below(10), random.pick(WIDTHS), random.chance(0.3)];
    if (choice === 0) return this.comparison(depth - 1);
    if (choice < 3)
      return this.compute({
        op: "load",
        address: this.address(width),
        width,
        signed,
        volatile: random.chance(0.1),
      });
    if (choice < 5)
      return this.compute({
        op: "extend",
        value: this.expression(depth - 1),
        width: Math.min(width, 4),
        signed,
      });
    const operator = random.pick(OPERATORS);
    const left = this.expression(depth - 1);
    if (!/div|rem/.test(operator))
      return this.binary(
        operator,
        left,
        random.chance(0.4) ? this.anyConstant() : this.expression(depth - 1),
      );
    if (random.chance(0.5))
      return this.binary(operator, left, constant(random.pick([1, 2, 3, 7, 10, 64, 1000, -5, 2 ** 33 + 1])));
    // An odd divisor below 2^63 is neither 0 nor -1.
    return this.binary(
      operator,
      left,
      this.binary("or", this.binary("lshr", this.expression(depth - 1), constant(1)), constant(1)),
    );
  }

  private store(address: ir.Operand, width: ir.ByteWidth, value = this.expression(1)) {
    this.emit({ op: "store", address, value, width, volatile: false });
  }

  private branch(then: number, otherwise: number) {
    const condition = this.random.chance(0.7) ? this.comparison(1) : this.expression(1);
    this.end({ op: "branch", condition, then, otherwise }, then);
  }

  private return() {
    let sum = this.expression(1);
    for (let value = 1; value <= this.valueCount; value++)
      sum = this.binary("add", this.binary("mul", sum, constant(3)), variable(value));
    this.end({ op: "return", values: [sum, this.expression(1)].slice(0, this.resultCount) }, this.newBlock());
  }

  private simpleStatement() {
    const { random } = this;
    const [choice, width, result] = [random.below(12), random.pick(WIDTHS), this.anyValue()];
    if (choice < 2) return this.store(this.address(width), width);
    if (choice === 2) {
      const address = this.address(width);
      const old = this.compute({ op: "load", address, width, signed: random.chance(0.3), volatile: false });
      return this.store(
        address,
        width,
        this.binary(random.pick(["add", "sub", "and", "or", "xor"]), old, this.expression(1)),
      );
    }
    if (choice === 3) {
      const action = random.pick(["add", "swap", "compare-swap"] as const);
      const expected = action === "compare-swap" ? this.expression(0) : undefined;
      return this.emit({
        op: "atomic",
        result,
        action,
        address: this.address(8),
        value: this.expression(1),
        expected,
      });
    }
    if (choice < 6 && this.callees.length > 0 && this.loopExits.length < 2) {
      const callee = random.pick(this.callees);
      const args = [this.buffer(), ...callee.parameters.slice(1).map(() => this.expression(random.below(2)))];
      const results = [result, (result % this.valueCount) + 1].slice(0, callee.resultCount);
      return this.emit({ op: "call", results, target: symbol(callee.name), args, during: null });
    }
    const value = choice === 6 ? constant(random.below(2)) : this.expression(random.below(4));
    this.emit({ op: "copy", result, value });
  }

  private arm(block: number, depth: number, after: number) {
    this.current = block;
    for (let count = this.random.below(4); count > 0; count--) this.statement(depth - 1);
    this.end({ op: "jump", target: after }, after);
  }

  private loop(depth: number) {
    const [counter, test, body, after] = [
      this.variableCount++,
      this.newBlock(),
      this.newBlock(),
      this.newBlock(),
    ];
    this.emit({ op: "copy", result: counter, value: this.binary("and", this.expression(0), constant(3)) });
    this.end({ op: "jump", target: test }, test);
    this.end({ op: "branch", condition: variable(counter), then: body, otherwise: after }, body);
    this.emit({
      op: "binary",
      result: counter,
      operator: "sub",
      left: variable(counter),
      right: constant(1),
    });
    this.loopExits.push(this.random.pick([after, test]));
    this.arm(body, depth, test);
    this.loopExits.pop();
    this.current = after;
  }

  private statement(depth: number) {
    const { random } = this;
    const choice = depth === 0 ? Infinity : random.below(12);
    if (choice > 6) return this.simpleStatement();
    if (choice < 2) return this.loop(depth);
    const [first, second, after] = [this.newBlock(), this.newBlock(), this.newBlock()];
    if (choice === 2) {
      this.branch(first, after);
      if (this.loopExits.length > 0 && random.chance(0.7))
        this.end({ op: "jump", target: random.pick(this.loopExits) }, after);
      else this.return();
      this.current = after;
      return;
    }
    if (choice === 3) {
      const cases = [-1n, 0n, 1n, 2n, 5n, 7n].filter(() => random.chance(0.7));
      const targets = cases.map((value) => ({ value, target: random.pick([first, second, after]) }));
      const value = this.binary("srem", this.expression(1), constant(8));
      this.end({ op: "switch", value, cases: targets, otherwise: second }, first);
    } else this.branch(first, second);
    this.arm(first, depth, random.chance(0.2) ? second : after);
    this.arm(second, depth, after);
  }
}

/** Its one public function has the module's name, and takes a buffer and three values. */
export function randomModule(random: Random, name: string): ir.IrModule {
  const global = `${name}_global`;
  const functions: ir.IrFunction[] = [];
  for (let index = 1; index < FUNCTIONS_IN_A_MODULE; index++) {
    const maker = new FunctionMaker(random, global, [...functions], random.pick([1, 2] as const));
    functions.push(maker.make(`${name}_${index}`, random.pick([2, 3, 4, 6, 9]), "local"));
  }
  functions.push(new FunctionMaker(random, global, [...functions], 2).make(name, 4, "public"));
  const bytes = Uint8Array.from(random.bytes(MEMORY_BYTES));
  const data = [
    { name: global, linkage: "public" as const, writable: true, alignment: 8, bytes, pointers: [] },
  ];
  return { name, sourceFile: LOCATED.position.file, functions, data };
}
