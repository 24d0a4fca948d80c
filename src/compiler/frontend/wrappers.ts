// `@wraps path::function`: a function that takes another's place, and gets that one as its first parameter.
import ts from "typescript";
import type { IrFunction } from "../ir.js";
import { Body } from "./body.js";
import type { Cell } from "./cell.js";
import { reject } from "./diagnostics.js";
import { declareParameters, lowerFunctionBody } from "./function-bodies.js";
import type { FunctionTemplate } from "./functions.js";
import { parameterType } from "./resolve-type.js";
import { Scope } from "./scope.js";
import { hasTag, nameOf, tagOf } from "./syntax.js";
import { typeName, type FunctionType } from "./types.js";
import { scalar, symbol } from "./values.js";

export type Attributes = Pick<IrFunction, "linkage" | "inline" | "interrupt" | "disposes">;

function findTarget(cell: Cell, [name, member]: string[], site: ts.Node): FunctionTemplate {
  let binding = cell.scope.names.get(name);
  if (binding?.kind === "class" && binding.template.typeParameters.length === 0) {
    const method = binding.template.instantiate([], site).methods.get(member);
    binding = method ? { kind: "function", template: method } : binding.template.statics.names.get(member);
  }
  if (
    binding?.kind !== "function" ||
    binding.template.isForeign ||
    binding.template.typeParameters.length > 0
  )
    reject(site, `${cell.name} defines no ${member ? `${name}::${member}` : name} that is not generic`);
  return binding.template;
}

/** Puts each wrapper of the cell around its target, and around the wrappers that it has already. */
export function attachWrappers(cell: Cell, load: (specifier: string, site: ts.Node) => Cell): void {
  for (const binding of cell.scope.names.values()) {
    if (binding.kind !== "function") continue;
    const wrapper = binding.template;
    const tag = tagOf(wrapper.node, "wraps");
    if (tag === undefined) continue;
    cell.program.diagnostics.attempt(() => {
      const [specifier, ...path] = tag.split("::");
      if (path.length === 0) reject(wrapper.node, "write @wraps ./cell::function, or ./cell::Class::method");
      findTarget(load(specifier, wrapper.node), path, wrapper.node).wrappers.push(wrapper);
    });
  }
}

/** `type` is the target's, with any receiver as its first parameter. */
function checkSignature(wrapper: FunctionTemplate, name: string, type: FunctionType): void {
  const { scope } = wrapper;
  const parameters = wrapper.parameters.map((parameter) => parameterType(parameter, scope));
  const own: FunctionType = { kind: "function", parameters, result: wrapper.resultIn(scope) };
  const wanted = typeName({ ...type, parameters: [type, ...type.parameters] });
  if (typeName(own) !== wanted) reject(wrapper.node, `a wrapper of ${name} has the type ${wanted}`);
}

function lowerLayer(
  wrapper: FunctionTemplate,
  name: string,
  inner: string,
  type: FunctionType,
  attributes: Attributes,
): IrFunction {
  const { node } = wrapper;
  const [plain, ...parameters] = wrapper.parameters;
  if (!ts.isFunctionDeclaration(node) || !node.body) reject(node, "a wrapper is a function with a body");
  const scope = new Scope(wrapper.scope);
  scope.declare(nameOf(plain), { kind: "constant", value: scalar(type, symbol(inner)) }, plain);
  const body = new Body(wrapper.cell.program, name, node, scope);
  body.result = type.result;
  declareParameters(body, undefined, parameters, type);
  lowerFunctionBody(body, node.body);
  return body.finish({ ...attributes, disposes: attributes.disposes || hasTag(node, "retried") });
}

/**
 * The outermost wrapper gets the target's symbol and attributes, and all within it is inlined. So the result is one
 * function in the target's cell, and its callers are compiled as if there were no wrapper.
 */
export function lowerWrapped(
  target: FunctionTemplate,
  name: string,
  ownType: FunctionType,
  attributes: Attributes,
  lowerPlain: (name: string, attributes: Attributes) => IrFunction,
): IrFunction {
  const { program } = target.cell;
  const receivers = target.receiver ? [target.receiver.type] : [];
  const type = { ...ownType, parameters: [...receivers, ...ownType.parameters] };
  const inlined: Attributes = { linkage: "local", inline: "always", interrupt: null };
  let lower = lowerPlain;
  for (const wrapper of target.wrappers) {
    checkSignature(wrapper, name, type);
    const lowerInner = lower;
    const inner = program.defineCopied(`${name}::plain`, null, target.node, (own) =>
      lowerInner(own, inlined),
    );
    lower = (own, ownAttributes) => lowerLayer(wrapper, own, inner, type, ownAttributes);
  }
  program.wrapperFiles.set(
    name,
    target.wrappers.map(({ cell }) => cell.file.fileName),
  );
  return lower(name, attributes);
}
