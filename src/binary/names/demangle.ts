// Readable names for the symbols of C++ and Rust, from the demanglers of the Firefox Profiler.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import * as bindings from "gecko-profiler-demangle/index_bg.js";

const MAX_MANGLED_LENGTH = 4096;
/** Names of templates can run to many pages. */
const MAX_NAME_LENGTH = 400;
const STRING_IN_FULL = "std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >";
const MAX_KNOWN_NAMES = 20_000;

let isLoaded = false;
const known = new Map<string, string>();

/** The package's own entry point needs a bundler. */
function loadDemangler(): void {
  const file = createRequire(import.meta.url).resolve("gecko-profiler-demangle/index_bg.wasm");
  const module = new WebAssembly.Module(readFileSync(file));
  const imports = { __wbindgen_init_externref_table: bindings.__wbindgen_init_externref_table };
  const { exports } = new WebAssembly.Instance(module, { "./index_bg.js": imports });
  bindings.__wbg_set_wasm(exports);
  (exports.__wbindgen_start as () => void)();
  isLoaded = true;
}

function inFull(name: string): string {
  if (!isLoaded) loadDemangler();
  try {
    const full = bindings.demangle_any(name);
    // A name that it cannot read comes back without its underscore.
    return full === name.slice(1) ? name : full;
  } catch {
    // A name that nests too deeply traps, and leaves the instance unusable.
    isLoaded = false;
    return name;
  }
}

function withoutParameters(signature: string): string {
  const head = signature.replace(/\)( const| volatile| &&?)+$/, ")");
  if (!head.endsWith(")")) return signature;
  for (let index = head.length - 1, depth = 0; index > 0; index--) {
    depth += head[index] === ")" ? 1 : head[index] === "(" ? -1 : 0;
    if (depth === 0) return head.slice(0, index);
  }
  return signature;
}

/** A compiler's copy of a function keeps its suffix, as in C: `sort.cold`. */
function shortened(full: string): string {
  const suffix = [...full.matchAll(/ \[clone (\S+)\]/g)].map(([, clone]) => clone).join("");
  const name = full
    .replace(/ \[clone \S+\]/g, "")
    .replaceAll(STRING_IN_FULL, "std::string")
    .replace(/^\{vtable\((.*)\)\}$/, "vtable for $1")
    .replace(/^\{vtt\((.*)\)\}$/, "VTT for $1")
    .replace(/^\{virtual override thunk\((?:\{[^}]*\}, )+(.*)\)\}$/, "thunk to $1");
  const short = withoutParameters(name) + suffix;
  return short.length > MAX_NAME_LENGTH ? `${short.slice(0, MAX_NAME_LENGTH)}…` : short;
}

/** The path of a C++ or Rust symbol, such as `geo::Square::area`, without parameters. Any other name stays as it is. */
export function demangle(name: string): string {
  if (!/^_[ZR]/.test(name) || name.length > MAX_MANGLED_LENGTH) return name;
  if (known.size === MAX_KNOWN_NAMES) known.clear();
  const readable = known.get(name) ?? shortened(inFull(name));
  known.set(name, readable);
  return readable;
}
