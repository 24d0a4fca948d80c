// The symbols that rustc emits. Its two manglings both spell a path as lengths and names.

const ESCAPES: Readonly<Partial<Record<string, string>>> = {
  LT: "<",
  GT: ">",
  LP: "(",
  RP: ")",
  RF: "&",
  BP: "*",
  SP: "@",
  C: ",",
};

/** The functions of `core` that never return. */
const CORE_PANIC =
  /^_(?:ZN|R\w*?)4core(?:9panicking|(?:5slice|3str|6option|6result|4cell)\w*?(?:_fail|panic_))/;

export function isRustPanic(name: string): boolean {
  return CORE_PANIC.test(name);
}

/** What a landing pad calls where Rust would abort rather than unwind further, as at an `extern "C"` function. */
export function isRustUnwindBarrier(name: string): boolean {
  return isRustPanic(name) && /panic_(cannot_unwind|no_unwind|in_cleanup)/.test(name);
}

export function isRustName(name: string): boolean {
  return /^_R[A-Z]|^_ZN.*17h[\da-f]{16}E/.test(name);
}

function unescape(part: string): string {
  return part
    .replace(/^_\$/, "$")
    .replaceAll("..", "::")
    .replace(/\$(?:u([\da-f]{2})|([A-Z]+))\$/g, (whole: string, code?: string, key?: string) =>
      code === undefined ? (ESCAPES[key ?? ""] ?? whole) : String.fromCharCode(parseInt(code, 16)),
    );
}

/** `crate::module::function` for a name in rustc's legacy mangling. Any other name is returned as it is. */
export function demangle(name: string): string {
  let rest = /^_ZN(.+)17h[\da-f]{16}E/.exec(name)?.[1];
  if (rest === undefined) return name;
  const parts: string[] = [];
  while (rest !== "") {
    const digits: string | undefined = /^\d+/.exec(rest)?.[0];
    if (digits === undefined) return name;
    const end: number = digits.length + Number(digits);
    parts.push(unescape(rest.slice(digits.length, end)));
    rest = rest.slice(end);
  }
  return parts.join("::");
}
