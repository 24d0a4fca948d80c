// Checks before a campaign that the guest's unwinder can follow a cell's tables. If it could not, the runs in which
// it gave up would count against the user's code.
import type { FunctionFrames } from "../../../binary/dwarf/frame-table.js";
import { ObjectInfo } from "../../../binary/dwarf/object-info.js";
import { InputError } from "../../../support/errors.js";
import type { Findings } from "./code/instructions.js";
import { type Routine, routinesOf } from "./code/routines.js";

const WITH_TABLES =
  "Compile C and C++ with -fasynchronous-unwind-tables, and Rust with -C force-unwind-tables=yes";
const MAX_NAMED = 5;

/** `file` has one `.eh_frame`. */
export function unwindingFindings(file: Uint8Array, label: string): Findings {
  const info = new ObjectInfo(label, file);
  const routines = routinesOf(info.elf);
  const startOf = ({ section, start }: Routine): number => info.linkAddress(section) + start;
  const names = new Map(routines.map((routine) => [startOf(routine), routine.name]));
  let functions: FunctionFrames[];
  try {
    functions = info.readFrames();
    for (const frames of functions) frames.check(names.get(frames.start) ?? ".eh_frame");
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const problem = `Theseus's unwinder cannot follow its tables (${error.message}). If you wrote .cfi directives, describe that frame by offsets from a general register.`;
    return { problems: [problem], warnings: [] };
  }
  if (functions.length === 0)
    return {
      problems: [`it has no unwinding tables, so no fault in it could be recovered from. ${WITH_TABLES}.`],
      warnings: [],
    };
  const bare = routines
    .filter(
      (routine) => !functions.some(({ start, end }) => start <= startOf(routine) && startOf(routine) < end),
    )
    .map(({ name }) => name)
    // Only a landing pad calls this one, and clang gives it no table.
    .filter((name) => name !== "__clang_call_terminate");
  const list = bare.slice(0, MAX_NAMED).join(", ") + (bare.length > MAX_NAMED ? " and more" : "");
  const warning = `no unwinding table covers ${list}, so the unwinder gives up there and later clean-ups do not run. ${WITH_TABLES}; give assembly .cfi directives.`;
  return { problems: [], warnings: bare.length > 0 ? [warning] : [] };
}
