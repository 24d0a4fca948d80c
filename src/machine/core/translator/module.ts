// Wraps a function, `run(budget: i32): i64`, in a Wasm module that imports the core's memory, its helpers,
// and older translations.
import { TRANSLATOR_BODY, TRANSLATOR_HINTS, TRANSLATOR_OUTPUT } from "../layout";
import { emit, Helper, importAt, Type, unsigned, writer } from "./wasm";

enum Section {
  Custom = 0,
  Types = 1,
  Imports = 2,
  Functions = 3,
  Exports = 7,
  Code = 10,
}

const MAGIC_AND_VERSION: u64 = 0x1_6d73_6100;
/** Each helper has a type of its own, and that of translations comes after them. */
const TRANSLATION_TYPE: u32 = Helper.Count;
const FUNCTION_TYPE: u32 = 0x60;
const FUNCTION_KIND: u32 = 0;
const MEMORY_KIND: u32 = 2;
/** Sizes are written afterwards, in a padded form of this many bytes. */
const SIZE_LENGTH: u32 = 4;

function name(text: string): void {
  emit(text.length);
  for (let index = 0; index < text.length; index++) emit(text.charCodeAt(index));
}

function copy(start: usize, end: usize): void {
  memory.copy(writer.cursor, start, end - start);
  writer.cursor += end - start;
}

function beginSection(section: Section): usize {
  emit(section);
  writer.cursor += SIZE_LENGTH;
  return writer.cursor;
}

function endSection(start: usize): void {
  for (let index: u32 = 0; index < SIZE_LENGTH; index++) {
    const more = index + 1 < SIZE_LENGTH ? 0x80 : 0;
    store<u8>(start - SIZE_LENGTH + index, (((writer.cursor - start) >> (index * 7)) & 0x7f) | more);
  }
}

/** "i" is 32 bits and "l" is 64. */
function typeList(types: string): void {
  emit(types.length);
  for (let index = 0; index < types.length; index++)
    emit(types.charCodeAt(index) == "i".charCodeAt(0) ? Type.I32 : Type.I64);
}

function signature(parameters: string, results: string): void {
  emit(FUNCTION_TYPE);
  typeList(parameters);
  typeList(results);
}

function importFromCore(field: string, kind: u32, detail: u32): void {
  name("core");
  name(field);
  emit(kind);
  emit(detail);
}

/** Its name is its slot, in decimal. */
function importTranslation(slot: u32): void {
  name("translations");
  let power: u32 = 1;
  let digits: u32 = 1;
  for (; power * 10 <= slot; digits++) power *= 10;
  for (emit(digits); power > 0; power /= 10) emit("0".charCodeAt(0) + ((slot / power) % 10));
  emit(FUNCTION_KIND);
  emit(TRANSLATION_TYPE);
}

function helperName(helper: Helper): string {
  if (helper == Helper.EvaluateFlags) return "evaluateFlags";
  if (helper == Helper.EvaluateCondition) return "evaluateCondition";
  return helper == Helper.ExecuteInPlace ? "executeInPlace" : "finishCall";
}

function importFunction(target: u32): void {
  if (target < u32(Helper.Count)) importFromCore(helperName(target), FUNCTION_KIND, target);
  else importTranslation(target);
}

function declareImports(): void {
  let section = beginSection(Section.Types);
  emit(TRANSLATION_TYPE + 1);
  signature("ill", "i");
  signature("illi", "i");
  signature("iii", "i");
  signature("ll", "l");
  signature("i", "l");
  endSection(section);

  section = beginSection(Section.Imports);
  emit(writer.importCount + 1);
  for (let index: u32 = 0; index < writer.importCount; index++) importFunction(importAt(index));
  // No maximum, and a minimum of no pages.
  importFromCore("memory", MEMORY_KIND, 0);
  emit(0);
  endSection(section);
}

function declareFunction(): void {
  let section = beginSection(Section.Functions);
  emit(1);
  emit(TRANSLATION_TYPE);
  endSection(section);

  section = beginSection(Section.Exports);
  emit(1);
  name("run");
  emit(FUNCTION_KIND);
  emit(writer.importCount);
  endSection(section);
}

/** Returns the length of the module, which is at TRANSLATOR_OUTPUT. */
export function wrapInModule(): u32 {
  const bodyEnd = writer.cursor;
  store<u64>(TRANSLATOR_OUTPUT, MAGIC_AND_VERSION);
  writer.cursor = TRANSLATOR_OUTPUT + 8;
  declareImports();
  declareFunction();

  let section = beginSection(Section.Custom);
  name("metadata.code.branch_hint");
  emit(1);
  emit(writer.importCount);
  unsigned(writer.hintCount);
  copy(TRANSLATOR_HINTS, writer.hintCursor);
  endSection(section);

  section = beginSection(Section.Code);
  emit(1);
  unsigned(bodyEnd - TRANSLATOR_BODY);
  copy(TRANSLATOR_BODY, bodyEnd);
  endSection(section);
  return writer.cursor - TRANSLATOR_OUTPUT;
}
