// The tables from which library/program_steps.ts runs a cell's constructors and destructors.
import { concatenate } from "../../../binary/elf/concatenate.js";
import {
  type ElfObject,
  type ElfSection,
  type ElfSymbol,
  SectionFlag,
  sectionOf,
  SectionType,
  SymbolBinding,
  SymbolType,
  SymbolVisibility,
} from "../../../binary/elf/format.js";
import { END_LISTS, START_LISTS } from "../../../binary/elf/merge.js";

const ADD_EXIT_HANDLER = "__cxa_atexit";
const EXIT_HANDLER_BYTES = 32;
/** C promises room for 32, and a compiler adds one call for each global that has a destructor. */
const SPARE_EXIT_HANDLERS = 32;
const LOWEST_PRIORITY = 0xffff;

export function globalSymbol(name: string, section: ElfSymbol["section"], value: number): ElfSymbol {
  const { default: visibility } = SymbolVisibility;
  return { name, binding: SymbolBinding.global, type: SymbolType.none, visibility, section, value, size: 0 };
}

/** Whether anything is to run before or after `main`. The object's imports have been redirected. */
export function hasSteps({ sections, symbols }: ElfObject): boolean {
  return (
    sections.some(({ name }) => START_LISTS.test(name) || END_LISTS.test(name)) ||
    symbols.some(({ name, section }) => section === "undefined" && [ADD_EXIT_HANDLER, "exit"].includes(name))
  );
}

const isOldList = ({ name }: ElfSection): boolean => /^\.[cd]tors/.test(name);

function priorityOf(section: ElfSection): number {
  const digits = /\d+$/.exec(section.name)?.[0];
  if (digits === undefined) return section.name === ".preinit_array" ? -1 : LOWEST_PRIORITY + 1;
  return isOldList(section) ? LOWEST_PRIORITY - Number(digits) : Number(digits);
}

function addBounds({ symbols }: ElfObject, name: string, section: ElfSection): void {
  symbols.push(
    globalSymbol(`__${name}_start`, section, 0),
    globalSymbol(`__${name}_end`, section, section.size),
  );
}

function joinLists(object: ElfObject, name: string, names: RegExp): void {
  const lists = object.sections.filter((section) => names.test(section.name));
  // .ctors and .dtors run in the opposite direction.
  for (const { relocations, size } of lists.filter(isOldList))
    for (const relocation of relocations) relocation.offset = Math.max(0, size - 8 - relocation.offset);
  lists.sort((a, b) => priorityOf(a) - priorityOf(b));
  const { section } = concatenate(object, lists, {
    name: `.${name}`,
    flags: SectionFlag.alloc,
    alignment: 8,
  });
  addBounds(object, name, section);
}

export function addStepTables(object: ElfObject): void {
  joinLists(object, "init_array", START_LISTS);
  joinLists(object, "fini_array", END_LISTS);
  const calls = object.sections
    .flatMap(({ relocations }) => relocations)
    .filter(({ symbol }) => symbol.name === ADD_EXIT_HANDLER).length;
  const handlers = {
    ...sectionOf(
      ".bss.own_cell_driver::EXIT_HANDLERS",
      SectionFlag.alloc | SectionFlag.write,
      8,
      new Uint8Array(),
    ),
    type: SectionType.nobits,
    size: calls === 0 ? 0 : (calls + SPARE_EXIT_HANDLERS) * EXIT_HANDLER_BYTES,
  };
  object.sections.push(handlers);
  addBounds(object, "exit_handlers", handlers);
}
