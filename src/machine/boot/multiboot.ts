// The Multiboot Specification 0.6.96.
import { ByteWriter } from "../../binary/byte-writer.js";
import { e820Entry, LOW_MEMORY_END, memoryMap, Place, upperKiB } from "../firmware/memory-map.js";
import { colourFields, type LinearMode, modeNear, pitchOf, TEXT } from "../firmware/video-modes.js";
import { elfImage, flatImage, type KernelImage, loadSections } from "./kernel-image.js";
import {
  cString,
  hex,
  type LoadedKernel,
  LOADER_NAME,
  type LoadRequest,
  MemoryPlan,
  modulesOf,
  type Refuse,
} from "./loading.js";

const LOADER_MAGIC = 0x2bad_b002;
const HEADER_MAGIC = 0x1bad_b002;
const HEADER_SEARCH_LIMIT = 8192;
/** The low 16 flags are requirements, of which the first three are defined. */
const HeaderFlag = { videoMode: 4, unknownRequirements: 0xfff8, addressFields: 1 << 16 } as const;
const InfoFlag = {
  memory: 1,
  commandLine: 4,
  modules: 8,
  sections: 0x20,
  memoryMap: 0x40,
  loaderName: 0x200,
  framebuffer: 0x1000,
} as const;
/** QEMU's places. */
const [MEMORY_MAP_ADDRESS, INFO_ADDRESS] = [0x9000, 0x9500];
const INFO_SIZE = 120;

function headerOffsets(file: Buffer): number[] {
  const offsets: number[] = [];
  for (let offset = 0; offset + 12 <= Math.min(file.length, HEADER_SEARCH_LIMIT); offset += 4)
    if (file.readUInt32LE(offset) === HEADER_MAGIC) offsets.push(offset);
  return offsets;
}

function findHeader(file: Buffer): number | undefined {
  return headerOffsets(file).find(
    (at) => ((HEADER_MAGIC + file.readUInt32LE(at + 4) + file.readUInt32LE(at + 8)) | 0) === 0,
  );
}

export const isMultiboot = (file: Buffer): boolean => findHeader(file) !== undefined;
export const resemblesMultiboot = (file: Buffer): boolean => headerOffsets(file).length > 0;

/** The address, pitch, size, depth and type of the screen, which both versions of Multiboot give alike. */
export function describeScreen(out: ByteWriter, video: LinearMode | undefined): void {
  const Type = { direct: 1, text: 2 };
  if (video === undefined)
    out
      .u64(Place.text)
      .u32(2 * TEXT.columns)
      .u32(TEXT.columns)
      .u32(TEXT.rows)
      .u8(16, Type.text);
  else
    out
      .u64(Place.framebuffer)
      .u32(pitchOf(video))
      .u32(video.width)
      .u32(video.height)
      .u8(video.depth, Type.direct);
  // GRUB, and so every kernel, has the colours two bytes later than the specification of version 1.
  out.u16(0);
  if (video !== undefined) for (const [size, position] of colourFields(video)) out.u8(position, size);
}

export function loadMultiboot(request: LoadRequest, refuse: Refuse): LoadedKernel {
  const { file, ramSize, asGrub } = request;
  const header =
    findHeader(file) ??
    refuse(
      resemblesMultiboot(file)
        ? `the header at offset ${hex(headerOffsets(file)[0])} has a wrong checksum`
        : `its first ${HEADER_SEARCH_LIMIT} bytes hold no Multiboot header`,
    );
  const fields = (...offsets: number[]): number[] =>
    offsets.map((at) =>
      header + at + 4 > file.length ? refuse("it ends inside its header") : file.readUInt32LE(header + at),
    );
  const [flags] = fields(4);
  if (flags & HeaderFlag.unknownRequirements)
    refuse(
      `its header has the flags ${hex(flags & HeaderFlag.unknownRequirements)}, which ask for something that no loader knows`,
    );
  const isFlat = (flags & HeaderFlag.addressFields) !== 0;
  const image: KernelImage = isFlat
    ? flatImage(file, header, fields(28, 12, 16, 20, 24).slice(1), refuse)
    : elfImage(file, refuse);
  const entry = image.entry ?? fields(28)[0];
  const plan = new MemoryPlan(ramSize, refuse);
  plan.loadKernel(image.segments, entry);

  const asksForScreen = (flags & HeaderFlag.videoMode) !== 0;
  const [wantsText, width, height, depth] = asksForScreen ? fields(32, 36, 40, 44) : [1];
  const video = wantsText ? undefined : modeNear(width, height, depth);
  const line = cString(asGrub ? request.append : `${request.name} ${request.append}`);
  const strings = plan.append(Buffer.concat([line, cString(LOADER_NAME)]));
  const sections = asGrub && image.elf !== undefined ? loadSections(image.elf, plan) : undefined;
  const modules = modulesOf(request);
  const names = modules.map(({ commandLine }) => plan.append(cString(commandLine), 1));
  const list = new ByteWriter();
  modules.forEach(({ bytes }, index) => {
    const start = plan.append(bytes);
    list
      .u32(start)
      .u32(start + bytes.length)
      .u32(names[index])
      .u32(0);
  });
  const map = memoryMap(ramSize).reduce((out, area) => out.u32(20).bytes(e820Entry(area)), new ByteWriter());

  const always =
    InfoFlag.memory | InfoFlag.commandLine | InfoFlag.modules | InfoFlag.memoryMap | InfoFlag.loaderName;
  const info = new ByteWriter().u32(
    always | (sections ? InfoFlag.sections : 0) | (asksForScreen ? InfoFlag.framebuffer : 0),
  );
  info
    .u32(LOW_MEMORY_END >> 10)
    .u32(upperKiB(ramSize))
    .u32(0)
    .u32(strings);
  info.u32(modules.length).u32(modules.length === 0 ? 0 : plan.append(list.finish()));
  if (sections)
    info
      .u32(sections.count)
      .u32(sections.entrySize)
      .u32(plan.append(sections.bytes))
      .u32(sections.namesIndex);
  // The map and the information share a page, which is taken whole or not at all.
  const page = Buffer.alloc(INFO_ADDRESS - MEMORY_MAP_ADDRESS + INFO_SIZE);
  const address = plan.placeAt(MEMORY_MAP_ADDRESS, page);
  info
    .padTo(44)
    .u32(map.length)
    .u32(address)
    .padTo(64)
    .u32(strings + line.length)
    .padTo(88);
  if (asksForScreen) describeScreen(info, video);
  page.set(map.finish());
  page.set(info.finish(), INFO_ADDRESS - MEMORY_MAP_ADDRESS);
  const registers = { rax: LOADER_MAGIC, rbx: address + INFO_ADDRESS - MEMORY_MAP_ADDRESS };
  return { entry, segments: plan.segments, registers, codeSelector: 0x08, video };
}
