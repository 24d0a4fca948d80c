// The loadable segments of an ELF executable.
import { ELF_MAGIC } from "./format.js";

const ELF32 = { elfClass: 1, i386: 3, headerSize: 52, segmentHeaderSize: 32 };
const LOADABLE = 1;

export interface ExecutableSegment {
  readonly virtual: number;
  readonly physical: number;
  readonly bytes: Uint8Array;
  /** With the zeroed part after `bytes`. */
  readonly size: number;
}

export interface Executable {
  /** Virtual. */
  readonly entry: number;
  readonly segments: readonly ExecutableSegment[];
}

export function isElf(file: Uint8Array): boolean {
  return file.length >= ELF32.headerSize && ELF_MAGIC.every((byte, index) => file[index] === byte);
}

export function isElf32ForX86(file: Buffer): boolean {
  return isElf(file) && file[4] === ELF32.elfClass && file.readUInt16LE(18) === ELF32.i386;
}

/** The file has passed `isElf32ForX86`. */
export function readExecutable(file: Buffer, refuse: (reason: string) => never): Executable {
  const segments: ExecutableSegment[] = [];
  for (let index = 0; index < file.readUInt16LE(44); index++) {
    const at = file.readUInt32LE(28) + index * ELF32.segmentHeaderSize;
    if (at + ELF32.segmentHeaderSize > file.length) refuse(`it ends inside program header ${index}`);
    const [type, offset, virtual, physical, length, size] = [0, 4, 8, 12, 16, 20].map((field) =>
      file.readUInt32LE(at + field),
    );
    if (type !== LOADABLE || size === 0) continue;
    if (length > size || offset + length > file.length)
      refuse(`segment ${index} reaches past the end of the file`);
    segments.push({ virtual, physical, bytes: file.subarray(offset, offset + length), size });
  }
  if (segments.length === 0) refuse("it has no loadable segment");
  return { entry: file.readUInt32LE(24), segments };
}
