// The same IR in C, so that gcc says what it computes.
import type * as ir from "../../../../src/compiler/ir.js";

const OPERATORS = { add: "+", sub: "-", mul: "*", div: "/", rem: "%", and: "&", or: "|", xor: "^" };
const RELATIONS = { eq: "==", ne: "!=", lt: "<", le: "<=", gt: ">", ge: ">=" };

const integer = (width: number, signed: boolean) => `${signed ? "" : "u"}int${8 * width}_t`;

function operand(value: ir.Operand) {
  if (value.kind === "variable") return `v${value.variable}`;
  if (value.kind === "constant") return `${BigInt.asUintN(64, value.value)}ul`;
  return `((u64)${value.kind === "symbol" ? `gcc_${value.name}` : `slot${value.slot}`} + ${value.offset})`;
}

function binary(operator: ir.BinaryOperator, left: string, right: string) {
  const count = `(${right} & 63)`;
  if (operator === "shl") return `${left} << ${count}`;
  if (operator === "lshr") return `${left} >> ${count}`;
  if (operator === "ashr") return `(int64_t)${left} >> ${count}`;
  if (operator === "rotl") return `${left} << ${count} | ${left} >> (-${count} & 63)`;
  const type = integer(8, operator === "sdiv" || operator === "srem");
  return `(${type})${left} ${OPERATORS[operator.slice(-3) as keyof typeof OPERATORS]} (${type})${right}`;
}

function statement(step: ir.Instruction | ir.Terminator) {
  switch (step.op) {
    case "copy":
      return `v${step.result} = ${operand(step.value)};`;
    case "binary":
      return `v${step.result} = ${binary(step.operator, operand(step.left), operand(step.right))};`;
    case "compare": {
      const type = integer(8, step.condition.startsWith("s"));
      const relation = RELATIONS[step.condition.slice(-2) as keyof typeof RELATIONS];
      return `v${step.result} = (${type})${operand(step.left)} ${relation} (${type})${operand(step.right)};`;
    }
    case "extend":
      return `v${step.result} = (${integer(step.width, step.signed)})${operand(step.value)};`;
    case "load":
      return `v${step.result} = *(${integer(step.width, step.signed)} *)${operand(step.address)};`;
    case "store":
      return `*(${integer(step.width, false)} *)${operand(step.address)} = ${operand(step.value)};`;
    case "atomic": {
      const routine = {
        add: "fetch_and_add",
        swap: "lock_test_and_set",
        "compare-swap": "val_compare_and_swap",
      }[step.action];
      const values = [step.expected ?? [], step.value].flat().map(operand);
      return `v${step.result} = __sync_${routine}((u64 *)${operand(step.address)}, ${values.join()});`;
    }
    case "call": {
      if (step.target.kind !== "symbol") break;
      const results = step.results.map((result, index) => `v${result} = pair.word[${index}];`);
      return `pair = gcc_${step.target.name}(${step.args.map(operand).join()}); ${results.join(" ")}`;
    }
    case "jump":
      return `goto b${step.target};`;
    case "branch":
      return `if (${operand(step.condition)}) goto b${step.then}; else goto b${step.otherwise};`;
    case "switch": {
      const cases = step.cases.map(({ value, target }) => `case ${value}: goto b${target};`);
      return `switch ((int64_t)${operand(step.value)}) { ${cases.join(" ")} default: goto b${step.otherwise}; }`;
    }
    case "return":
      return `return (Pair){{${step.values.map(operand).join()}}};`;
    case "unreachable":
      return "__builtin_trap();";
  }
  throw new Error(`this ${step.op} has no translation`);
}

function routine({ name, parameters, variableCount, slots, blocks }: ir.IrFunction) {
  const locals = [...Array(variableCount).keys()].filter((number) => !parameters.includes(number));
  return [
    `static Pair gcc_${name}(${parameters.map((number) => `u64 v${number}`).join()}) {`,
    `Pair pair; u64 ${[...locals.map((number) => `v${number}`), ...slots.map(({ size }, index) => `slot${index}[${size / 8}]`)].join()};`,
    ...blocks.flatMap(({ instructions, terminator }, id) => [
      `b${id}:`,
      ...[...instructions, terminator].map(statement),
    ]),
    "}",
  ].join("\n");
}

/** Every name gets the prefix `gcc_`. The includer defines `u64` and `Pair`. */
export function moduleInC({ functions, data }: ir.IrModule) {
  const globals = data.map(
    ({ name, bytes }) => `static _Alignas(8) uint8_t gcc_${name}[] = {${bytes.join()}};`,
  );
  return [...globals, ...functions.map(routine)].join("\n");
}
