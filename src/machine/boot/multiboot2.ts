// The Multiboot2 Specification 2.0, for a PC without EFI.
import { alignUp, ByteWriter } from "../../binary/byte-writer.js";
import { rsdp } from "../firmware/acpi.js";
import { e820Entry, LOW_MEMORY_END, memoryMap, upperKiB } from "../firmware/memory-map.js";
import { modeNear } from "../firmware/video-modes.js";
import { elfImage, flatImage, type KernelImage, loadSections } from "./kernel-image.js";
import {
  hex,
  type LoadedKernel,
  LOADER_NAME,
  type LoadRequest,
  MemoryPlan,
  modulesOf,
  type Refuse,
} from "./loading.js";
import { describeScreen } from "./multiboot.js";

const LOADER_MAGIC = 0x36d7_6289;
const HEADER_MAGIC = 0xe852_50d6;
const HEADER_SEARCH_LIMIT = 32_768;
const OPTIONAL = 1;
const FROM_FILE_START = 0xffff_ffff;
const HeaderTag = {
  end: 0,
  requests: 1,
  addresses: 2,
  entry: 3,
  framebuffer: 5,
  relocatable: 10,
  last: 10,
} as const;
const InfoTag = {
  end: 0,
  commandLine: 1,
  loaderName: 2,
  module: 3,
  memory: 4,
  memoryMap: 6,
  framebuffer: 8,
  sections: 9,
  acpi: 14,
  loadBase: 21,
  last: 21,
} as const;
/** How many doublewords follow a tag's type and size. */
const FIELD_COUNTS: Partial<Record<number, number>> = {
  [HeaderTag.addresses]: 4,
  [HeaderTag.entry]: 1,
  [HeaderTag.framebuffer]: 3,
};

function headerOffsets(file: Buffer): number[] {
  const offsets: number[] = [];
  for (let offset = 0; offset + 16 <= Math.min(file.length, HEADER_SEARCH_LIMIT); offset += 8)
    if (file.readUInt32LE(offset) === HEADER_MAGIC) offsets.push(offset);
  return offsets;
}

function findHeader(file: Buffer): number | undefined {
  return headerOffsets(file).find(
    (at) => [0, 4, 8, 12].reduce((sum, field) => (sum + file.readUInt32LE(at + field)) | 0, 0) === 0,
  );
}

export const isMultiboot2 = (file: Buffer): boolean => findHeader(file) !== undefined;
export const resemblesMultiboot2 = (file: Buffer): boolean => headerOffsets(file).length > 0;

/** Each tag's fields, by its type. */
function readTags(file: Buffer, header: number, refuse: Refuse): Map<number, number[]> {
  if (file.readUInt32LE(header + 4) !== 0) refuse("its header is for another processor than x86");
  const tags = new Map<number, number[]>();
  const limit = Math.min(file.length, header + HEADER_SEARCH_LIMIT);
  for (let at = header + 16; ;) {
    if (at + 8 > limit) refuse("its header has no end tag");
    const [type, isRequired, size] = [
      file.readUInt16LE(at),
      !(file.readUInt16LE(at + 2) & OPTIONAL),
      file.readUInt32LE(at + 4),
    ];
    if (type === HeaderTag.end) return tags;
    if (size < 8 + 4 * (FIELD_COUNTS[type] ?? 0) || at + size > limit)
      refuse(`the header tag at offset ${hex(at)} has a wrong size`);
    const fields = Array.from({ length: (size >> 2) - 2 }, (_, index) =>
      file.readUInt32LE(at + 8 + 4 * index),
    );
    if (isRequired && type > HeaderTag.last)
      refuse(`its header requires the tag ${type}, which no loader knows`);
    const unknown =
      isRequired && type === HeaderTag.requests ? fields.find((wanted) => wanted > InfoTag.last) : undefined;
    if (unknown !== undefined)
      refuse(`its header requires information of type ${unknown}, which no loader knows`);
    tags.set(type, fields);
    at += alignUp(size, 8);
  }
}

function imageOf(file: Buffer, header: number, addresses: number[] | undefined, refuse: Refuse): KernelImage {
  if (addresses === undefined) return elfImage(file, refuse);
  const [headerAddress, first, ...ends] = addresses;
  if (first === FROM_FILE_START && headerAddress < header)
    refuse(`its header address ${hex(headerAddress)} is too low`);
  return flatImage(
    file,
    header,
    [headerAddress, first === FROM_FILE_START ? headerAddress - header : first, ...ends],
    refuse,
  );
}

export function loadMultiboot2(request: LoadRequest, refuse: Refuse): LoadedKernel {
  const { file, ramSize } = request;
  const header =
    findHeader(file) ??
    refuse(
      resemblesMultiboot2(file)
        ? `the header at offset ${hex(headerOffsets(file)[0])} has a wrong checksum`
        : `its first ${HEADER_SEARCH_LIMIT} bytes hold no Multiboot 2 header`,
    );
  const tags = readTags(file, header, refuse);
  const image = imageOf(file, header, tags.get(HeaderTag.addresses), refuse);
  const entry =
    tags.get(HeaderTag.entry)?.[0] ?? image.entry ?? refuse("its header has addresses, but no entry point");
  const plan = new MemoryPlan(ramSize, refuse);
  plan.loadKernel(image.segments, entry);
  const wanted = tags.get(HeaderTag.framebuffer);
  const video = wanted && modeNear(wanted[0], wanted[1], wanted[2]);
  const sections = image.elf && loadSections(image.elf, plan);

  const info = new ByteWriter();
  const addTag = (type: number, fill: (out: ByteWriter) => void): void => {
    const body = new ByteWriter();
    fill(body);
    info
      .u32(type)
      .u32(8 + body.length)
      .bytes(body.finish())
      .align(8);
  };
  if (tags.has(HeaderTag.relocatable))
    addTag(InfoTag.loadBase, (out) => out.u32(Math.min(...image.segments.map(({ address }) => address))));
  addTag(InfoTag.commandLine, (out) => out.text(request.append));
  addTag(InfoTag.loaderName, (out) => out.text(LOADER_NAME));
  for (const { bytes, commandLine } of modulesOf(request)) {
    const start = plan.append(bytes);
    addTag(InfoTag.module, (out) =>
      out
        .u32(start)
        .u32(start + bytes.length)
        .text(commandLine),
    );
  }
  addTag(InfoTag.memoryMap, (out) =>
    memoryMap(ramSize).reduce((_, area) => out.bytes(e820Entry(area)).u32(0), out.u32(24).u32(0)),
  );
  if (sections)
    addTag(InfoTag.sections, (out) =>
      out.u32(sections.count).u32(sections.entrySize).u32(sections.namesIndex).bytes(sections.bytes),
    );
  addTag(InfoTag.memory, (out) => out.u32(LOW_MEMORY_END >> 10).u32(upperKiB(ramSize)));
  addTag(InfoTag.framebuffer, (out) => describeScreen(out, video));
  addTag(InfoTag.acpi, (out) => out.bytes(rsdp(ramSize)));
  info.u32(InfoTag.end).u32(8);
  const address = plan.append(
    new ByteWriter()
      .u32(8 + info.length)
      .u32(0)
      .bytes(info.finish())
      .finish(),
  );
  return {
    entry,
    segments: plan.segments,
    registers: { rax: LOADER_MAGIC, rbx: address },
    codeSelector: 0x10,
    video,
  };
}
