// Reads a Multiboot 1 image, and lays out what a loader puts into memory for it.
import { isElf, isElf32ForX86, readExecutable } from "../../binary/elf/read-executable.js";
import { InputError } from "../../support/errors.js";
import { PAGE_SIZE } from "../api.js";

export const LOADER_MAGIC = 0x2bad_b002;
const HEADER_MAGIC = 0x1bad_b002;
const HEADER_SEARCH_LIMIT = 8192;
const HAS_ADDRESS_FIELDS = 1 << 16;
const MIB = 1 << 20;
const MAX_COMMAND_LINE = 4000;

// The places, and the memory that the firmware keeps for itself, are QEMU's.
export const INFO_ADDRESS = 0x9500;
const MEMORY_MAP_ADDRESS = 0x9000;
const LOW_MEMORY_END = 0x9_fc00;
const FIRMWARE_TOP_SIZE = 0x2_0000;
/** Memory sizes, command line, modules, memory map and the loader's name. */
const INFO_FLAGS = 0x24d;
const [AVAILABLE, RESERVED] = [1, 2];

export interface Segment {
  readonly address: number;
  readonly bytes: Uint8Array;
  /** With the zeroed part after `bytes`. */
  readonly size: number;
}

export interface LoadedImage {
  readonly entry: number;
  readonly segments: readonly Segment[];
}

type Refuse = (reason: string) => never;

const hex = (value: number): string => `0x${value.toString(16)}`;

function findHeader(file: Buffer, refuse: Refuse): number {
  let reason = `its first ${HEADER_SEARCH_LIMIT} bytes hold no Multiboot header`;
  for (let offset = 0; offset + 12 <= Math.min(file.length, HEADER_SEARCH_LIMIT); offset += 4) {
    if (file.readUInt32LE(offset) !== HEADER_MAGIC) continue;
    if (((HEADER_MAGIC + file.readUInt32LE(offset + 4) + file.readUInt32LE(offset + 8)) | 0) === 0)
      return offset;
    reason = `the header at offset ${hex(offset)} has a wrong checksum`;
  }
  return refuse(reason);
}

function readFlatImage(file: Buffer, header: number, refuse: Refuse): LoadedImage {
  if (header + 32 > file.length) refuse("it ends inside its header");
  const [headerAddress, address, loadEnd, bssEnd, entry] = [12, 16, 20, 24, 28].map((field) =>
    file.readUInt32LE(header + field),
  );
  const start = header - (headerAddress - address);
  if (start < 0 || start > header)
    refuse(`its header address ${hex(headerAddress)} does not suit its load address ${hex(address)}`);
  const length = loadEnd === 0 ? file.length - start : loadEnd - address;
  if (length < 0) refuse(`its load end ${hex(loadEnd)} is below its load address ${hex(address)}`);
  if (start + length > file.length)
    refuse(`it is cut short: its header promises ${start + length} bytes, and it has ${file.length}`);
  if (bssEnd !== 0 && bssEnd < address + length) refuse(`its bss end ${hex(bssEnd)} is below its load end`);
  return {
    entry,
    segments: [
      { address, bytes: file.subarray(start, start + length), size: Math.max(length, bssEnd - address) },
    ],
  };
}

function readElfImage(file: Buffer, refuse: Refuse): LoadedImage {
  if (!isElf(file)) refuse("its header has no address fields, and it is no ELF file");
  if (!isElf32ForX86(file))
    refuse(
      "only a 32-bit x86 ELF file can do without address fields; convert it with `objcopy -O elf32-i386`",
    );
  const { entry, segments } = readExecutable(file, refuse);
  const home = segments.findLast(({ virtual, bytes }) => entry >= virtual && entry < virtual + bytes.length);
  return {
    entry: home === undefined ? entry : entry - home.virtual + home.physical,
    segments: segments.map(({ physical, bytes, size }) => ({ address: physical, bytes, size })),
  };
}

function words(address: number, values: number[]): Segment {
  return { address, bytes: new Uint8Array(Uint32Array.from(values).buffer), size: values.length * 4 };
}

function bootInformation(stringsAddress: number, commandLine: string, ramSize: number): Segment[] {
  const strings = Buffer.from(`${commandLine}\0theseus-fi\0`);
  const highEnd = ramSize - FIRMWARE_TOP_SIZE;
  const memoryMap = [
    [0, LOW_MEMORY_END, AVAILABLE],
    [LOW_MEMORY_END, 0xa_0000, RESERVED],
    [0xf_0000, MIB, RESERVED],
    [MIB, highEnd, AVAILABLE],
    [highEnd, ramSize, RESERVED],
  ].flatMap(([start, end, type]) => [20, start, 0, end - start, 0, type]);
  const loaderName = stringsAddress + Buffer.byteLength(commandLine) + 1;
  return [
    words(MEMORY_MAP_ADDRESS, memoryMap),
    words(INFO_ADDRESS, [INFO_FLAGS, LOW_MEMORY_END >> 10, (highEnd - MIB) >> 10, 0, stringsAddress]),
    words(INFO_ADDRESS + 44, [memoryMap.length * 4, MEMORY_MAP_ADDRESS, 0, 0, 0, loaderName]),
    { address: stringsAddress, bytes: strings, size: strings.length },
  ];
}

/** Throws an InputError that names the image and what is wrong with it. */
export function loadMultiboot(image: Uint8Array, name: string, append: string, ramSize: number): LoadedImage {
  const refuse: Refuse = (reason) => {
    throw new InputError(`${name} is not a Multiboot 1 image that can be booted: ${reason}.`);
  };
  const commandLine = `${name} ${append}`;
  if (Buffer.byteLength(commandLine) > MAX_COMMAND_LINE)
    throw new InputError(`The guest's command line is longer than ${MAX_COMMAND_LINE} bytes.`);
  const file = Buffer.from(image.buffer, image.byteOffset, image.length);
  const header = findHeader(file, refuse);
  const isFlat = (file.readUInt32LE(header + 4) & HAS_ADDRESS_FIELDS) !== 0;
  const { entry, segments } = isFlat ? readFlatImage(file, header, refuse) : readElfImage(file, refuse);

  const end = segments.reduce((highest, { address, size }) => Math.max(highest, address + size), 0);
  const stringsAddress = Math.ceil(end / PAGE_SIZE) * PAGE_SIZE;
  const needed = stringsAddress + PAGE_SIZE;
  if (needed > ramSize)
    refuse(`it needs ${Math.ceil(needed / MIB)} MiB of memory, and the machine has ${ramSize / MIB}`);
  if (segments.reduce((total, { size }) => total + size, 0) > ramSize) refuse("its segments overlap");
  if (!segments.some(({ address, bytes }) => entry >= address && entry < address + bytes.length))
    refuse(`its entry point ${hex(entry)} lies outside what it loads`);
  return { entry, segments: [...segments, ...bootInformation(stringsAddress, commandLine, ramSize)] };
}
