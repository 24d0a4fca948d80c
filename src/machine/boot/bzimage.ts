// Linux's x86 boot protocol, through its 32-bit entry. The kernel's real-mode setup code does not run.
import { alignUp } from "../../binary/byte-writer.js";
import { PAGE_SIZE } from "../api.js";
import { e820Entry, memoryMap, MIB, upperKiB } from "../firmware/memory-map.js";
import { TEXT } from "../firmware/video-modes.js";
import { cString, type LoadedKernel, type LoadRequest, MemoryPlan, type Refuse } from "./loading.js";

const SECTOR_SIZE = 512;
const [PARAMETERS_ADDRESS, COMMAND_LINE_ADDRESS] = [0x1_0000, 0x2_0000];
const [LOADS_HIGH, UNKNOWN_LOADER] = [1, 0xff];

/** Offsets in the page of parameters. Those from `setupSectors` to `initSize` are also in the file. */
const Field = {
  extendedKiB: 0x02,
  videoMode: 0x06,
  videoRows: 0x0e,
  upperKiB: 0x1e0,
  areaCount: 0x1e8,
  setupSectors: 0x1f1,
  paragraphs: 0x1f4,
  headerLength: 0x201,
  magic: 0x202,
  version: 0x206,
  loader: 0x210,
  loadFlags: 0x211,
  entry: 0x214,
  initrd: 0x218,
  initrdSize: 0x21c,
  commandLine: 0x228,
  initrdLimit: 0x22c,
  alignment: 0x230,
  isRelocatable: 0x234,
  commandLineLimit: 0x238,
  preferredAddress: 0x258,
  initSize: 0x260,
  headerLimit: 0x290,
  areas: 0x2d0,
} as const;

export function isBzImage(file: Buffer): boolean {
  return file.toString("latin1", Field.magic, Field.magic + 4) === "HdrS";
}

/** Keeps the memory clear into which the kernel unpacks itself. */
function reserveForUnpacking(file: Buffer, plan: MemoryPlan): void {
  const preferred = Number(file.readBigUInt64LE(Field.preferredAddress));
  const aligned = file[Field.isRelocatable] ? alignUp(MIB, file.readUInt32LE(Field.alignment) || 1) : 0;
  plan.reserve(Math.max(preferred, aligned), file.readUInt32LE(Field.initSize));
}

export function loadBzImage(
  { file, append, initrd, modules, ramSize }: LoadRequest,
  refuse: Refuse,
): LoadedKernel {
  if (!isBzImage(file)) refuse("it has no setup header");
  const start = ((file[Field.setupSectors] || 4) + 1) * SECTOR_SIZE;
  if (file.length <= start) refuse("it is cut short: it ends inside its setup code");
  const version = file.readUInt16LE(Field.version);
  if (version < 0x202) refuse("its boot protocol is older than 2.02");
  if (!(file[Field.loadFlags] & LOADS_HIGH)) refuse("it is a zImage, which loads below 1 MiB");
  // The size is rounded up to a paragraph of 16 bytes.
  const promised = version >= 0x204 ? start + 16 * file.readUInt32LE(Field.paragraphs) : 0;
  if (file.length + 15 < promised)
    refuse(`it is cut short: its header promises ${promised} bytes, and it has ${file.length}`);
  if (modules.length > 0) refuse("its boot protocol has an initrd, but no modules");
  const longestLine = version >= 0x206 ? file.readUInt32LE(Field.commandLineLimit) : 255;
  if (Buffer.byteLength(append) > longestLine)
    refuse(`it takes a command line of at most ${longestLine} bytes`);

  const plan = new MemoryPlan(ramSize, refuse);
  const entry = file.readUInt32LE(Field.entry);
  if (version >= 0x20a) reserveForUnpacking(file, plan);
  plan.loadKernel([{ address: MIB, bytes: file.subarray(start) }], entry);

  const page = Buffer.alloc(PAGE_SIZE);
  const headerEnd = Math.min(Field.magic + file[Field.headerLength], Field.headerLimit);
  file.copy(page, Field.setupSectors, Field.setupSectors, headerEnd);
  page[Field.loader] = UNKNOWN_LOADER;
  page.set([TEXT.mode, TEXT.columns], Field.videoMode);
  // The rows, that the adapter is a VGA, and the height of a character.
  page.set([TEXT.rows, 1, 16], Field.videoRows);
  page.writeUInt16LE(Math.min(upperKiB(ramSize), 63 << 10), Field.extendedKiB);
  page.writeUInt32LE(upperKiB(ramSize), Field.upperKiB);
  page[Field.areaCount] = memoryMap(ramSize).length;
  page.set(Buffer.concat(memoryMap(ramSize).map(e820Entry)), Field.areas);
  page.writeUInt32LE(plan.placeAt(COMMAND_LINE_ADDRESS, cString(append)), Field.commandLine);
  const limit = (version >= 0x203 ? file.readUInt32LE(Field.initrdLimit) : 0x37ff_ffff) + 1;
  page.writeUInt32LE(initrd?.length ? plan.placeHigh(initrd, limit) : 0, Field.initrd);
  page.writeUInt32LE(initrd?.length ?? 0, Field.initrdSize);
  const registers = { rsi: plan.placeAt(PARAMETERS_ADDRESS, page) };
  return { entry, segments: plan.segments, registers, codeSelector: 0x10 };
}
