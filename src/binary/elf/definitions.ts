// Decides which objects of a link are needed, and which definition each global name means.
import { InputError } from "../../support/errors.js";
import { demangle } from "../names/demangle.js";
import { type ElfObject, type ElfSymbol, SectionFlag, SymbolBinding } from "./format.js";

export type NamedObject = ElfObject & { name: string };

export interface Libraries {
  /** In order of precedence. One is linked only if it defines a name that is wanted. */
  members: readonly NamedObject[];
  /** Names that they must not serve, even if they define them. */
  withholds?(name: string): boolean;
}

enum Strength {
  /** Also a copy of an inline function, of which each object may have one. */
  Weak,
  Common,
  Strong,
}

export function definesGlobal({ binding, section }: ElfSymbol): boolean {
  return binding !== SymbolBinding.local && section !== "undefined";
}

function strengthOf({ binding, section }: ElfSymbol): Strength {
  if (section === "common") return Strength.Common;
  const isCopy = typeof section !== "string" && (section.flags & SectionFlag.group) !== 0;
  return binding === SymbolBinding.global && !isCopy ? Strength.Strong : Strength.Weak;
}

export class Definitions {
  /** The objects, and then the members that they need. */
  readonly linked: NamedObject[] = [];
  private readonly byName = new Map<string, { symbol: ElfSymbol; owner: string }>();

  constructor(objects: readonly NamedObject[], { members, withholds = () => false }: Libraries) {
    const served = ({ symbols }: ElfObject): ElfSymbol[] =>
      symbols.filter((symbol) => definesGlobal(symbol) && !withholds(symbol.name));
    const suppliers = new Map<string, NamedObject>();
    for (const member of members.toReversed())
      for (const { name } of member.symbols.filter(definesGlobal)) suppliers.set(name, member);
    for (const object of objects) this.add(object, object.symbols.filter(definesGlobal));
    // The list grows while it is walked, so libraries may need each other in any order.
    for (const { symbols } of this.linked)
      for (const { name, section, binding } of symbols) {
        if (section !== "undefined" || binding === SymbolBinding.weak || this.byName.has(name)) continue;
        const member = suppliers.get(name);
        if (member !== undefined && !withholds(name)) this.add(member, served(member));
      }
  }

  find(name: string): ElfSymbol | undefined {
    return this.byName.get(name)?.symbol;
  }

  private add(object: NamedObject, symbols: readonly ElfSymbol[]): void {
    this.linked.push(object);
    for (const symbol of symbols) {
      const [earlier, strength] = [this.byName.get(symbol.name), strengthOf(symbol)];
      const lead = earlier === undefined ? 1 : strength - strengthOf(earlier.symbol);
      if (lead === 0 && strength === Strength.Strong)
        throw new InputError(
          `${earlier?.owner} and ${object.name} both define ${demangle(symbol.name)}. Remove or rename one of the two.`,
        );
      const isLarger =
        lead === 0 && strength === Strength.Common && symbol.size > (earlier?.symbol.size ?? 0);
      if (lead > 0 || isLarger) this.byName.set(symbol.name, { symbol, owner: object.name });
    }
  }
}
