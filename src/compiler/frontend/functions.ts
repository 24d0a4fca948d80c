// Functions, methods and constructors, and their instances for given type arguments.
import ts from "typescript";
import type { IrFunction } from "../ir.js";
import { Body } from "./body.js";
import type { Cell } from "./cell.js";
import { instanceKey, type ClassInstance } from "./classes.js";
import { lowerConstructor } from "./constructors.js";
import { reject } from "./diagnostics.js";
import { declareParameters, lowerFunctionBody } from "./function-bodies.js";
import { parameterType, resolveType } from "./resolve-type.js";
import type { Scope } from "./scope.js";
import { DISPOSE, hasModifier, hasTag, nameOf, tagOf } from "./syntax.js";
import { held, typeArgumentList, typeName, VOID, type FunctionType, type Type } from "./types.js";
import { type Attributes, lowerWrapped } from "./wrappers.js";

/** A class stands for its own default constructor. */
type FunctionNode =
  | ts.FunctionDeclaration
  | ts.MethodDeclaration
  | ts.AccessorDeclaration
  | ts.ConstructorDeclaration
  | ts.ClassDeclaration;

export interface FunctionInstance {
  readonly template: FunctionTemplate;
  readonly symbol: string;
  /** Without `this`. */
  readonly type: FunctionType;
  readonly scope: Scope;
}

export class FunctionTemplate {
  readonly typeParameters: readonly ts.TypeParameterDeclaration[];
  readonly parameters: readonly ts.ParameterDeclaration[];
  /** It is only declared, and may be written in another language. */
  readonly isForeign: boolean;
  /** From the innermost to the outermost. */
  readonly wrappers: FunctionTemplate[] = [];
  private readonly isConstructor: boolean;
  private readonly instances = new Map<string, FunctionInstance>();

  constructor(
    readonly cell: Cell,
    readonly node: FunctionNode,
    readonly scope: Scope,
    /** The class of `this`. */
    readonly receiver: ClassInstance | null,
  ) {
    this.isConstructor = ts.isClassDeclaration(node) || ts.isConstructorDeclaration(node);
    this.isForeign = hasModifier(node, ts.ModifierFlags.Ambient);
    this.typeParameters = this.isConstructor ? [] : (node.typeParameters ?? []);
    this.parameters = ts.isClassDeclaration(node) ? [] : node.parameters;
  }

  private get name(): string {
    if (this.isConstructor) return "new";
    return (ts.isSetAccessor(this.node) ? "set_" : "") + nameOf(this.node);
  }

  private get path(): string {
    const { parent } = this.node;
    const outer = ts.isClassDeclaration(parent) ? `${this.cell.name}::${nameOf(parent)}` : this.cell.name;
    return `${this.receiver?.path ?? outer}::${this.name === DISPOSE ? "dispose" : this.name}`;
  }

  private get isValueConstructor(): boolean {
    return this.isConstructor && this.receiver?.template.isValue === true;
  }

  resultIn(scope: Scope): Type {
    if (this.receiver && this.isValueConstructor) return held(this.receiver.type, "owned");
    return !ts.isClassDeclaration(this.node) && this.node.type ? resolveType(this.node.type, scope) : VOID;
  }

  instantiate(typeArguments: readonly Type[] = [], site: ts.Node = this.node): FunctionInstance {
    if (hasTag(this.node, "wraps"))
      reject(site, "a wrapper is reached only through the function that it wraps");
    const key = instanceKey(typeArguments, site);
    const known = this.instances.get(key);
    if (known) return known;
    const scope = this.scope.withTypes(this.typeParameters, typeArguments);
    const parameters = this.parameters.map((parameter) => parameterType(parameter, scope));
    const type: FunctionType = { kind: "function", parameters, result: this.resultIn(scope) };
    const instance = { template: this, symbol: this.defineSymbol(typeArguments, type, scope), type, scope };
    this.instances.set(key, instance);
    return instance;
  }

  private defineSymbol(typeArguments: readonly Type[], type: FunctionType, scope: Scope): string {
    const { cell, node, receiver } = this;
    const unmangled = tagOf(node, "symbol");
    if (this.isForeign) return unmangled || this.name;
    const isGeneric = typeArguments.length + (receiver?.typeArguments.length ?? 0) > 0;
    // `dispose` is called only by its class's `drop`, and goes wherever that does.
    if (isGeneric || hasTag(node, "inline") || this.isValueConstructor || this.name === DISPOSE) {
      if (unmangled !== undefined) reject(node, "a function that is copied into its users has no @symbol");
      const wish = this.path + typeArgumentList(typeArguments);
      return cell.program.defineCopied(wish, null, node, (name) => this.lower(name, type, scope, "local"));
    }
    const linkage = cell.linkageOf(node, this.name);
    const name = unmangled === undefined ? this.path : unmangled || this.name;
    return cell.program.define(name, cell.name, node, () => this.lower(name, type, scope, linkage));
  }

  private lower(name: string, type: FunctionType, scope: Scope, linkage: IrFunction["linkage"]): IrFunction {
    const attributes: Attributes = {
      linkage,
      inline: this.inlining(),
      interrupt: this.interruptKind(type),
      disposes: this.name === DISPOSE,
    };
    if (this.wrappers.length === 0) return this.lowerBody(name, type, scope, attributes);
    return lowerWrapped(this, name, type, attributes, (inner, own) =>
      this.lowerBody(inner, type, scope, own),
    );
  }

  private lowerBody(name: string, type: FunctionType, scope: Scope, attributes: Attributes): IrFunction {
    const { node, receiver } = this;
    const body = new Body(this.cell.program, name, node, scope);
    body.result = type.result;
    if (ts.isClassDeclaration(node) || ts.isConstructorDeclaration(node)) {
      if (receiver) lowerConstructor(body, receiver, type);
    } else {
      if (node.asteriskToken || hasModifier(node, ts.ModifierFlags.Async))
        reject(node, "generators and async functions are not part of the guest language");
      declareParameters(body, receiver?.type, this.parameters, type, hasTag(node, "symbol"));
      lowerFunctionBody(body, node.body ?? reject(node, "this function needs a body, or `declare`"));
    }
    return body.finish(attributes);
  }

  private inlining(): IrFunction["inline"] {
    if (hasTag(this.node, "noinline") || hasTag(this.node, "interrupt")) return "never";
    return hasTag(this.node, "inline") || this.isValueConstructor || this.name === DISPOSE
      ? "always"
      : "auto";
  }

  private interruptKind(type: FunctionType): IrFunction["interrupt"] {
    const tag = tagOf(this.node, "interrupt");
    if (tag === undefined) return null;
    if (type.parameters.length > 1 || !["void", "never"].includes(typeName(type.result)))
      reject(this.node, "an @interrupt function takes its frame, and returns nothing");
    return tag.includes("error-code") ? "error-code" : "plain";
  }
}
