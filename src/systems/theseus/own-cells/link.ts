// Joins a user's object with the other objects and the static libraries that `link` names.
import { isArchive, readArchive } from "../../../binary/elf/archive.js";
import type { NamedObject } from "../../../binary/elf/definitions.js";
import { mergeObjects } from "../../../binary/elf/merge.js";
import { foreignFormatOf, isElf, readObject } from "../../../binary/elf/read-object.js";
import { writeObject } from "../../../binary/elf/write-object.js";
import { InputError } from "../../../support/errors.js";
import type { UserFile } from "../../system.js";
import { isServedByTheseus } from "./imports.js";
import { checkSize, refuseWithoutCode } from "./vet.js";

function objectIn({ path, bytes }: UserFile): NamedObject {
  const object = readObject(bytes, path);
  refuseWithoutCode(object, path);
  return { name: path, ...object };
}

/** A library may hold other files too, such as Rust's metadata. */
function membersOf({ path, bytes }: UserFile): NamedObject[] {
  return readArchive(bytes, path)
    .filter((member) => isElf(member.bytes) || foreignFormatOf(member.bytes) !== undefined)
    .map((member) => objectIn({ path: `${path}(${member.name})`, bytes: member.bytes }));
}

/** One object, with the debugging information of all its parts. A library gives only what the objects use. */
export function linkUserFiles(main: UserFile, others: readonly UserFile[]): Uint8Array {
  const libraries = others.filter(({ bytes }) => isArchive(bytes));
  const objects = others.filter((file) => !libraries.includes(file));
  const stray = objects.find(({ bytes }) => !isElf(bytes) && foreignFormatOf(bytes) === undefined);
  if (stray !== undefined)
    throw new InputError(
      `${stray.path} is neither an object file (.o) nor a static library (.a or .rlib). Compile a source file with -c first.`,
    );
  const joined = mergeObjects([main, ...objects].map(objectIn), {
    members: libraries.flatMap(membersOf),
    withholds: isServedByTheseus,
  });
  checkSize(joined, main.path);
  return writeObject(joined);
}
