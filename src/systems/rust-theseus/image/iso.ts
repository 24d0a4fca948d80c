// What an ISO of the Rust Theseus holds: the statically linked nano_core, and an object file for each crate.
import { type LinkedSymbol, readLinkedSymbols } from "../../../binary/names/linked-symbols.js";
import { chooseFromGrubMenu } from "../../../machine/boot/grub-menu.js";
import { isIso, IsoImage } from "../../../machine/boot/iso9660.js";
import { POLICIES, type Policy } from "../../../results/settings.js";
import { InputError } from "../../../support/errors.js";
import { WORKLOAD_CRATE } from "../names.js";

/** A letter for the kind of crate, its name, and the compiler's hash. */
const MODULE_NAME = /^\w+#(\w+)-[\da-f]+\.o$/;

/** Each policy announces itself in the log, and a build holds only the one that it uses. */
const POLICY_MESSAGES: Record<Policy, string> = {
  iterative: "Running iterative swap policy",
  reload: "Running simple swap policy",
  restart: "Running null swap policy",
};

export interface CrateFile {
  name: string;
  bytes: Buffer;
}

export interface Contents {
  nanoCore: LinkedSymbol[];
  crates: CrateFile[];
  policy: Policy;
}

export type Refuse = (reason: string) => never;

export function refusing(name: string): Refuse {
  return (reason) => {
    throw new InputError(`${name} is not a build of the Rust Theseus that can be followed: ${reason}.`);
  };
}

export function readIso(bytes: Uint8Array, name: string): Contents {
  const refuse: Refuse = refusing(name);
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (!isIso(file)) refuse("it is no ISO image");
  const image = new IsoImage(file, refuse);
  const { kernel, modules } = chooseFromGrubMenu(image, refuse);
  const nanoCore = readLinkedSymbols(image.read(kernel.path), `${kernel.path} in ${name}`);
  if (!nanoCore.some((symbol) => symbol.name === "nano_core_start"))
    refuse(`${kernel.path} has no symbol nano_core_start`);
  const crates = modules.flatMap(({ path, commandLine }) => {
    const crate = MODULE_NAME.exec(commandLine.trim())?.[1];
    return crate === undefined ? [] : [{ name: crate, bytes: image.read(path) }];
  });
  const crateNamed = (crate: string): Buffer =>
    crates.find((each) => each.name === crate)?.bytes ?? refuse(`it has no crate ${crate}`);

  if (!crates.some((crate) => crate.name === WORKLOAD_CRATE))
    refuse(`it lacks the application ${WORKLOAD_CRATE}. docs/rust-theseus.md says how to add it`);
  if (nanoCore.some((symbol) => symbol.name === "captain::init"))
    refuse('it was built without "loadable", so it cannot replace a crate');
  if (crateNamed("exceptions_full").includes("Killing task without unwinding"))
    refuse('it was built without "unwind_exceptions"');
  const policy =
    POLICIES.find((each) => crateNamed("fault_crate_swap").includes(POLICY_MESSAGES[each])) ??
    refuse('its crate fault_crate_swap names no policy, as in a build with "downtime_eval"');
  return { nanoCore, crates, policy };
}
